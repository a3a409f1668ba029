/** A transformer that lets null and undefined pass. */
export const nullSafe = (to, from) => ({
  to: (value) => (value == null ? value : to(value)),
  from: (raw) => (raw == null ? raw : from(raw)),
});
