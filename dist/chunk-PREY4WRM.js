import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);
import{a as o}from"./chunk-GHBMGEIW.js";import{a as s}from"./chunk-NIHKU3NB.js";import{a as r}from"./chunk-YPJE5ICI.js";function g(t){return t.replace(/[^\p{L}\p{N} .,:/=+-]|:(?=\/)|(?<=www)\./giu,n=>`&#${n.codePointAt(0)};`)}r(g,"text");function x(t){return`<code>${g(t)}</code>`}r(x,"code");function a(t,n){let e="`".repeat(Math.max(2,...(n.match(/`+/g)??[]).map(i=>i.length))+1);return`${e}${t}
${n.trimEnd()}
${e}`}r(a,"fenced");function $(t,n){return n.length===0?"":[t,t.map(()=>"---"),...n].map(e=>`| ${e.join(" | ")} |`).join(`
`)}r($,"table");function y(t,n){return n&&`<details><summary>${t}</summary>

${n}

</details>`}r(y,"folded");function b(...t){return t.filter(Boolean).join(`

`)}r(b,"blocks");var f=new Map([["--boot-test","boot-test: true"],["--install-tools","install-tools: true"],["--log","output-dir"],["--no-cache","cache: false"],["--no-publish","publish: false"],["--output-dir","output-dir"],["--set","set"],["--template-var","template-vars"],["--environ-var","environment-vars"]]);function p(t){return o(s({...t,fix:c(t.fix)}))}r(p,"describeDiagnostic");function M({problem:t,command:n,fix:e}){let i=[n&&`  command: ${n}`,e&&`  fix: ${c(e)}`];return o([t,...i].filter(Boolean).join(`
`))}r(M,"describeProblem");function c(t){return t.replace(/(?<=^|\s)--[\w-]+/g,n=>{let e=f.get(n);return e?`the input ${e}`:n})}r(c,"inTermsOfInputs");import{appendFileSync as d}from"node:fs";var h=1048576,u=`*The rest does not fit in a job summary. The step's log has it.*
`,l=class{static{r(this,"Summary")}#t=h-u.length;add(n){let e=process.env.GITHUB_STEP_SUMMARY;if(!e||!n||this.#t<0)return;let i=`${n}

`;this.#t-=Buffer.byteLength(i),d(e,this.#t<0?u:i)}};function E(t){let n=t.map(e=>`${e.severity}: ${p(e)}`);return n.length>0?a("text",n.join(`
`)):""}r(E,"diagnosticsSection");export{g as a,x as b,a as c,$ as d,y as e,b as f,p as g,M as h,l as i,E as j};
