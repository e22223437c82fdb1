// Writing settings as Codex takes them on its command line.

export type Toml = string | number | boolean | Toml[] | TomlTable;
export type TomlTable = { [key: string]: Toml };

/** JSON's form is valid TOML, except that TOML also wants the DEL character escaped. */
function formatScalar(value: string | number | boolean): string {
  return JSON.stringify(value).replaceAll("\x7f", "\\u007f");
}

function formatKey(key: string): string {
  return /^\w+$/.test(key) ? key : formatScalar(key);
}

function formatValue(value: Toml): string {
  if (typeof value !== "object") return formatScalar(value);
  if (Array.isArray(value)) return `[${value.map(formatValue).join(",")}]`;
  const entries = Object.entries(value).map(([key, item]) => `${formatKey(key)}=${formatValue(item)}`);
  return `{${entries.join(",")}}`;
}

/** The arguments that set one key. */
export function set(key: string, value: Toml): string[] {
  return ["-c", `${key}=${formatValue(value)}`];
}
