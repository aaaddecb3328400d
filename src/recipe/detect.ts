/**
 * Whether a file is a debos recipe. A recipe is a template that need not be YAML before it is rendered, so this looks
 * at the text: only a recipe lists `actions`, and only a manifest has `provider`, `system` or `extends`.
 */
export function isRecipe(text: string): boolean {
  const hasTopKey = (keys: string) => new RegExp(`(^|\\}\\})\uFEFF?["']?(${keys})["']?[ \\t]*:`, "m").test(text);
  if (hasTopKey("provider|system|extends")) return false;
  return hasTopKey("actions|architecture") || (/\bactions["']?\s*:/.test(text) && /\baction["']?\s*:/.test(text));
}
