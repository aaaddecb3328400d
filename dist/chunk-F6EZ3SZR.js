import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);
import{a as r}from"./chunk-YPJE5ICI.js";function a(o){let e=r(n=>t=>o({type:"log",level:n,message:t}),"at");return{debug:e("debug"),output:e("output"),info:e("info"),warn:e("warning"),progress:r(n=>o({type:"progress",progress:n}),"progress")}}r(a,"eventLog");export{a};
