export { packHttp } from "./pack";
export { unpackHttp } from "./unpack";
