import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);
import{a as t}from"./chunk-YPJE5ICI.js";import{constants as i}from"node:os";function u(n,e="SIGINT"){return n?{build:1,input:2,cancelled:128+i.signals[e]}[n.kind]:0}t(u,"exitStatus");export{u as a};
