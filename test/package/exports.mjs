// Checks the source of every entry point: each export has a summary, and each type in its signature can be imported.
import { join, relative } from 'node:path';
import ts from 'typescript';
import { root, subpaths } from './workspace.mjs';

const lib = join(root, 'lib');
const entries = subpaths.map((subpath) => join(lib, subpath, 'index.ts'));
const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
const program = ts.createProgram(entries, ts.parseJsonConfigFileContent(config, ts.sys, root).options);
const checker = program.getTypeChecker();

const original = (symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const isOurs = ({ declarations }) => declarations?.[0].getSourceFile().fileName.startsWith(lib);
const nameOf = ({ name, declarations }) =>
  `${name} (${relative(root, declarations[0].getSourceFile().fileName)})`;

const exported = new Set(
  entries.flatMap((entry) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry))).map(original),
  ),
);

/** Whether a node is missing from the declarations that users get. */
function isUnseen(node) {
  if (ts.isBlock(node) || ts.isDecorator(node)) return true;
  if (ts.getJSDocTags(node).some(({ tagName }) => tagName.text === 'internal')) return true;
  const isPrivate = ts.isClassElement(node) && ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private;
  const { initializer, body, type } = node.parent;
  return isPrivate || node === body || (node === initializer && (type || !ts.isFunctionLike(node)));
}

/** A generic alias inside another computes that one's result, and is no type that a user would write. */
const isComputation = (symbol, user) =>
  user.flags & ts.SymbolFlags.TypeAlias &&
  symbol.flags & ts.SymbolFlags.TypeAlias &&
  symbol.declarations[0].typeParameters;

const faults = new Map();

function checkSignature(user, node) {
  if (isUnseen(node)) return;
  const name = ts.isTypeReferenceNode(node)
    ? node.typeName
    : ts.isExpressionWithTypeArguments(node) && node.expression;
  const found = name && checker.getSymbolAtLocation(name);
  const symbol = found && original(found);
  const isNamedType =
    symbol && symbol.flags & ts.SymbolFlags.Type && !(symbol.flags & ts.SymbolFlags.TypeParameter);
  if (isNamedType && isOurs(symbol) && !exported.has(symbol) && !isComputation(symbol, user))
    faults.set(symbol, `${nameOf(symbol)} is in the signature of ${user.name}, but isn't exported.`);
  ts.forEachChild(node, (child) => checkSignature(user, child));
}

for (const symbol of [...exported].filter(isOurs)) {
  if (symbol.getDocumentationComment(checker).length === 0)
    faults.set(symbol, `${nameOf(symbol)} has no summary.`);
  for (const declaration of symbol.declarations) checkSignature(symbol, declaration);
}

for (const fault of [...faults.values()].sort()) console.error(fault);
if (faults.size > 0) process.exitCode = 1;
