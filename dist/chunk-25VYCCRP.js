import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);
var a=["validation","preparation","volume-creation","volume-preparation","volume-mounting","os-installation","package-installation","system-modification","user-modification","system-cleaning","volume-unmounting","image-registration","cleaning"];export{a};
