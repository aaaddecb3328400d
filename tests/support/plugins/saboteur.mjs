/** Makes one task of the plan do its real work, cached or not, and then fail. */
export default {
  name: "saboteur",
  schema: { type: "object", properties: { victim: { type: "string" } } },
  tasks: [],
  plan(draft, { victim }) {
    const { steps } = draft;
    draft.steps = (known) =>
      steps(known).map((step) => (step.task.name === victim ? { ...step, task: sabotage(step.task) } : step));
  },
};

function sabotage(task) {
  return {
    ...task,
    ...(task.cacheInputs && { cacheInputs: async (context) => ["sabotaged", await task.cacheInputs(context)] }),
    async run(context) {
      await task.run(context);
      throw new Error("sabotaged");
    },
  };
}
