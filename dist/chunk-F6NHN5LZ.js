import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);
var e={firstPause:200,longestPause:8e3,answer:2e4,removalAnswer:4e3,credentials:12e4,consistency:3e5,appearance:15e3,volume:6e5,device:12e4,snapshot:72e5,image:108e5,instance:6e5,parameter:18e4,removal:12e4};export{e as a};
