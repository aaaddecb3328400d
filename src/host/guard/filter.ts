/** The numbers of the system calls that the guard deals with, in one of the kernel's interfaces. */
interface Abi {
  /** seccomp's AUDIT_ARCH value. */
  readonly id: number;
  /** init_module, finit_module, delete_module, swapon and swapoff. */
  readonly faked: readonly number[];
  readonly uname: number;
  readonly socket: number;
}

export interface Processor {
  /** Its own interface, and the 32-bit one that it runs too. */
  readonly abis: readonly [Abi, Abi];
  readonly seccomp: number;
  readonly setns: number;
  readonly ppoll: number;
}

export const processors: Partial<Record<NodeJS.Architecture, Processor>> = {
  x64: {
    abis: [
      { id: 0xc000003e, faked: [175, 313, 176, 167, 168], uname: 63, socket: 41 },
      { id: 0x40000003, faked: [128, 350, 129, 87, 115], uname: 122, socket: 359 },
    ],
    seccomp: 317,
    setns: 308,
    ppoll: 271,
  },
  arm64: {
    abis: [
      { id: 0xc00000b7, faked: [105, 273, 106, 224, 225], uname: 160, socket: 198 },
      { id: 0x40000028, faked: [128, 379, 129, 87, 115], uname: 122, socket: 281 },
    ],
    seccomp: 277,
    setns: 268,
    ppoll: 73,
  },
};

type Instruction = readonly [code: number, ifTrue: number, ifFalse: number, operand: number];

/** Offsets in `struct seccomp_data`. */
const fields = { number: 0, abi: 4, socketFamily: 16, socketProtocol: 32 };
const verdicts = { allow: 0x7fff0000, succeed: 0x00050000, askSupervisor: 0x7fc00000 };
const netlinkFamily = 16;
const netfilterProtocol = 12;

const load = (field: keyof typeof fields): Instruction => [0x20, 0, 0, fields[field]];
const answer = (verdict: keyof typeof verdicts): Instruction => [0x06, 0, 0, verdicts[verdict]];
const ifEqual = (value: number, ...body: Instruction[]): Instruction[] => [[0x15, 0, body.length, value], ...body];

/** A seccomp program in hex. Calls for modules and swap succeed and do nothing, and the chosen ones go to the supervisor. */
export function seccompFilter({ abis }: Processor, supervised: { uname?: boolean; firewall?: boolean } = {}): string {
  const firewallSocket = [
    load("socketFamily"),
    ...ifEqual(netlinkFamily, load("socketProtocol"), ...ifEqual(netfilterProtocol, answer("askSupervisor"))),
  ];
  const rulesOf = ({ faked, uname, socket }: Abi) => [
    load("number"),
    ...faked.flatMap((number) => ifEqual(number, answer("succeed"))),
    ...(supervised.uname ? ifEqual(uname, answer("askSupervisor")) : []),
    ...(supervised.firewall ? ifEqual(socket, ...firewallSocket) : []),
    answer("allow"),
  ];
  const program = [load("abi"), ...abis.flatMap((abi) => ifEqual(abi.id, ...rulesOf(abi))), answer("allow")];
  const bytes = Buffer.alloc(program.length * 8);
  for (const [index, [code, ifTrue, ifFalse, operand]] of program.entries()) {
    bytes.set([code, 0, ifTrue, ifFalse], index * 8);
    bytes.writeUInt32LE(operand, index * 8 + 4);
  }
  return bytes.toString("hex");
}
