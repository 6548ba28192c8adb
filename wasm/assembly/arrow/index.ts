// What the module exports for reading other writers' Arrow.
export { importArrow } from "./rows";
