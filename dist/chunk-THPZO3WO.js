import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);
import{a as t}from"./chunk-YPJE5ICI.js";var r=[["TiB",1099511627776],["GiB",1073741824],["MiB",1048576],["KiB",1024]];function c(i){let[o,B]=r.find(([,n])=>i>=n)??["B",1];return`${Number((i/B).toFixed(1))} ${o}`}t(c,"formatSize");export{c as a};
