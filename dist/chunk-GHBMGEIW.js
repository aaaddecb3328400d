import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);
import{a as r}from"./chunk-YPJE5ICI.js";import{stripVTControlCharacters as e}from"node:util";function l(t){return e(t).replace(/[^\P{Cc}\t\n]/gu,"").replaceAll("##[","## [")}r(l,"harmless");export{l as a};
