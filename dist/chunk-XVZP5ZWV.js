import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);
import{a as r}from"./chunk-YPJE5ICI.js";function n(e){return`${JSON.stringify(e)}
`}r(n,"encode");function o(e){try{return e.startsWith('{"type":')?JSON.parse(e):void 0}catch{return}}r(o,"decode");export{n as a,o as b};
