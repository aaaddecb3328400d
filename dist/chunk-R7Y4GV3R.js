import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);
import{a as t}from"./chunk-YPJE5ICI.js";function i(...n){return n.map(r=>`${r}
`).join("")}t(i,"lines");function e(n){return n.split(`
`).filter(r=>r!=="")}t(e,"linesOf");export{i as a,e as b};
