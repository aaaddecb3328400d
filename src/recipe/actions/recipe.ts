import { defineAction } from "../action.ts";
import { keys, text, textMap } from "../schema.ts";

export const recipe = defineAction({
  name: "recipe",
  schema: keys({ recipe: text, variables: textMap }, ["recipe"]),
  plan: (draft, { recipe, variables }) => draft.entry.include(draft.path(recipe), variables),
});
