const load = async (name) => (process.argv[2] === 'import' ? import(name) : module.require(name));

Promise.all([load('nest-restkit'), load('typeorm')]).then(([{ createDtoOf }, { Column }]) => {
  class Note {}
  Column('text')(Note.prototype, 'text');
  console.log(createDtoOf(Note).name);
});
