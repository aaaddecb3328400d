type Transitions<State> = Readonly<Record<string, { readonly from: readonly State[]; readonly to: State }>>;

/** Refuses a step that the current state does not allow. A step that fails leaves the state as it was. */
export class StateMachine<State extends string, Steps extends Transitions<State>> {
  readonly #subject: string;
  readonly #steps: Steps;
  #state: State;

  constructor(subject: string, initial: State, steps: Steps) {
    this.#subject = subject;
    this.#state = initial;
    this.#steps = steps;
  }

  get state(): State {
    return this.#state;
  }

  async step(name: keyof Steps & string, work: () => Promise<unknown>): Promise<void> {
    const transition = this.#steps[name];
    if (!transition?.from.includes(this.#state)) {
      throw new Error(`cannot ${name} ${this.#subject} while it is ${this.#state}`);
    }
    await work();
    this.#state = transition.to;
  }
}
