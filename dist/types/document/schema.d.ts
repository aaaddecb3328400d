import type { Json } from "../support/json.ts";
/** A JSON Schema (draft 7). The `x-` keywords say what the reader does with a valid value before tasks see it. */
export interface Schema {
    readonly description?: string;
    readonly type?: SchemaType | readonly SchemaType[];
    readonly properties?: Readonly<Record<string, Schema>>;
    readonly patternProperties?: Readonly<Record<string, Schema>>;
    readonly additionalProperties?: boolean | Schema;
    readonly propertyNames?: Schema;
    readonly required?: readonly string[];
    readonly items?: Schema;
    readonly anyOf?: readonly Schema[];
    readonly oneOf?: readonly Schema[];
    readonly enum?: readonly Json[];
    readonly pattern?: string;
    readonly default?: Json;
    /**
     * With true, every brace belongs to a variable, and an unknown one is a fault. With a list, those extra variables are
     * allowed too and the task calls `expand` itself. With false, the text stays as typed. By default the variables that
     * exist are filled in, and other braces stay. On a list or map, this goes for every value in it.
     */
    readonly "x-variables"?: boolean | readonly string[];
    /** A file or directory that the build reads. It becomes absolute, starting from this directory. */
    readonly "x-path"?: "manifest" | "working-directory";
    /** A path or a glob that starts at the manifest's directory, and that its plugin looks up itself. */
    readonly "x-glob"?: true;
    /** A file that the build writes. Unless it is a URL, it becomes absolute, starting from the working directory. */
    readonly "x-output-path"?: true;
    /** Never logged, shown or saved. On a list or map, this goes for every value in it. */
    readonly "x-secret"?: true;
    /** A size such as `8GiB`. It becomes a number of bytes. */
    readonly "x-size"?: true;
    /** What to tell someone whose value is refused, such as "write an absolute path". */
    readonly "x-fix"?: string;
    /** Unknown keys of this map only warn, because bootstrap-vz accepted them. */
    readonly "x-lenient"?: true;
    readonly [keyword: string]: unknown;
}
/** Where a string is wanted, a bare number or boolean arrives as it was typed: `0644`, `1.10`. */
type SchemaType = "string" | "integer" | "number" | "boolean" | "object" | "array" | "null";
/** The type of a value that has passed the schema `S`, with its defaults filled in. */
export type ValueOf<S> = S extends {
    enum: readonly (infer Word)[];
} ? Word : S extends {
    type: infer Type extends keyof ValuesByType<S>;
} ? ValuesByType<S>[Type] : Json;
interface ValuesByType<S> {
    string: string;
    integer: number;
    boolean: boolean;
    array: readonly ValueOf<S extends {
        items: infer Item;
    } ? Item : unknown>[];
    object: S extends {
        properties: infer Properties;
    } ? Fields<Properties, S extends {
        required: readonly (infer Key)[];
    } ? Key : never> : Readonly<Record<string, ValueOf<S extends {
        additionalProperties: infer Other;
    } ? Other : unknown>>>;
}
/** The map that these properties describe. It is sure to have the required keys, and those with a default. */
export type Fields<Properties, Needed = never> = {
    readonly [Key in keyof Properties]?: ValueOf<Properties[Key]>;
} & {
    readonly [Key in keyof Properties as Key extends Needed ? Key : Properties[Key] extends {
        default: Json;
    } ? Key : never]: ValueOf<Properties[Key]>;
};
export {};
