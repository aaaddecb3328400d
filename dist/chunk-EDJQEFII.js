import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);
import{a,b,c}from"./chunk-7EFA5V7C.js";import"./chunk-25VYCCRP.js";import"./chunk-R7Y4GV3R.js";import"./chunk-YPJE5ICI.js";export{c as dot,b as mermaid,a as tasksByPhase};
