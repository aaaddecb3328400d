/** The data that the cases are rendered with. */
export const variables = { suite: "trixie", off: "false", list: "b,a,b" };

/** Templates and what Go makes of them. These need nothing that debos 1.1.1 lacks, so it renders them too. */
export const plainCases = [
  ["{{ .suite }}", "trixie"],
  ["{{ .missing }}", "<no value>"],
  ['{{ $x := or .missing "v" }}{{ $x }} {{ or .suite "v" }}', "v trixie"],
  ["{{ if .off }}yes{{ else }}no{{ end }}", "yes"],
  ['{{ if eq .suite "a" }}1{{ else if eq .suite "b" "trixie" }}2{{ else }}3{{ end }}', "2"],
  ['{{ if eq .missing "a" }}1{{ else }}2{{ end }}', "2"],
  ["{{ and 1 0 2 }} {{ and 1 2 }} {{ not .missing }} {{ or 0 false }}", "0 2 true false"],
  ["a  {{- 1 -}}  b {{ -3 }} {{/* c */}}d {{- /* e */ -}} f", "a1b -3 df"],
  ["{{ $x := 1 }}{{ if true }}{{ $x = 2 }}{{ $x := 3 }}{{ end }}{{ $x }}", "2"],
  ["{{ with .suite }}{{ . }}/{{ $.off }}{{ end }}{{ with .missing }}x{{ else }}y{{ end }}", "trixie/falsey"],
  ["{{ range $k, $v := . }}{{ $k }}={{ $v }};{{ end }}", "list=b,a,b;off=false;suite=trixie;"],
  ['{{ range . }}{{ if eq . "b,a,b" }}{{ continue }}{{ end }}{{ . }}{{ break }}{{ end }}', "false"],
  ['{{ define "t" }}<{{ . }}>{{ end }}{{ template "t" 1 }}{{ block "b" .suite }}{{ . }}{{ end }}', "<1>trixie"],
  ['{{ if false }}{{ template "undefined" }}{{ end }}ok', "ok"],
  ['{{ .suite | printf "%s-%s" "debian" | len }}', "13"],
  [
    '{{ printf "%5d|%-5s|%05.1f|%x|%q|%v|%t|%%|%c" 42 "ab" 3.14159 255 "a" 1.5 true 65 }}',
    '   42|ab   |003.1|ff|"a"|1.5|true|%|A',
  ],
  [
    '{{ printf "%s %d" "a" }} {{ printf "%d" "a" }} {{ printf "%s" .missing }}',
    "a %!d(MISSING) %!d(string=a) %!s(<nil>)",
  ],
  ['{{ print 1 2 "a" 3 }}', "1 2a3"],
  [
    "{{ 0x10 }} {{ 0o17 }} {{ 017 }} {{ 1_000 }} {{ 1e3 }} {{ 'a' }} {{ `r\\n` }} {{ \"\\u00e9\\x41\" }}",
    "16 15 15 1000 1000 97 r\\n éA",
  ],
  ['{{ lt 1 2 }} {{ ge "a" "b" }} {{ ne .suite "x" }} {{ le 2.0 2.0 }}', "true false true true"],
  ['{{ index . "suite" }}[{{ index . "missing" }}]{{ slice .suite 1 3 }} {{ index .suite 0 }}', "trixie[]ri 116"],
  ['{{ html "<a&>" }} {{ urlquery "a b/c" }} {{ js "a\'<" }}', "&lt;a&amp;&gt; a+b%2Fc a\\'\\u003C"],
  ['{{ (printf "%s" (or .missing\n  "multi")) }}', "multi"],
];

/** These use debos's own functions as they are today, and slim-sprig's. */
export const newerCases = [
  ["{{ sector 64 }}", "64s"],
  ['{{ escape "a b" }} {{ escape "plain" }}', "'a b' plain"],
  ['{{ uuid5 "6ba7b810-9dad-11d1-80b4-00c04fd430c8" "python.org" }}', "886313e1-3b8a-5372-9b90-0c9aee199e5d"],
  ['{{ range $k, $v := split "," .list }}{{ $k }}{{ $v }}{{ end }}', "_0b_1a_2b"],
  ["{{ $l := list 1 }}{{ $m := append $l 2 }}{{ $l }}{{ $m }}", "[1][1 2]"],
  ['{{ splitList "," .list | uniq | sortAlpha | join "+" }}', "a+b"],
  ['{{ $d := dict "a" (dict "b" 1) }}{{ $d.a.b }} {{ hasKey $d "z" }} {{ toJson $d }}', '1 false {"a":{"b":1}}'],
  ['{{ .missing | default "d" }} {{ coalesce "" "c" }} {{ ternary 1 2 false }} {{ empty "" }}', "d c 2 true"],
  ['{{ add 1 "2" 3 }} {{ sub 1 3 }} {{ mul 4 1024 }} {{ div 7 2 }} {{ mod 7 2 }} {{ max 1 5 }}', "6 -2 4096 3 1 5"],
  ['{{ upper .suite | trimSuffix "IE" | replace "T" "t" | quote }}', '"tRIX"'],
  ['{{ regexReplaceAll "i(.)" .suite "${1}" }} {{ base "/a/b.c" }} {{ b64enc "a" }}', "trxe b.c YQ=="],
  ['{{ now | date "2006-01-02" }}', "2026-03-04"],
  ["{{ range 3 }}{{ . }}{{ end }}{{ range until 2 }}{{ . }}{{ end }}", "01201"],
  ["{{ with .missing }}a{{ else with .suite }}{{ . }}{{ end }}", "trixie"],
];
