/** Makes one task of the plan do its real work, cached or not, and then fail. */
export default {
  name: "saboteur",
  schema: { type: "object", properties: { victim: { type: "string" }, known: { type: "array" } } },
  tasks: [],
  plan(draft, { victim, known }) {
    const { task } = draft.steps(known).find((step) => step.task.name === victim);
    draft.replace(task, sabotage(task));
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
