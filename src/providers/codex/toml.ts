// Writing settings as Codex takes them on its command line.

export type Toml = string | number | boolean | Toml[] | { [key: string]: Toml };

function toml(value: Toml): string {
  if (typeof value !== "object") return JSON.stringify(value).replaceAll("\x7f", "\\u007f");
  if (Array.isArray(value)) return `[${value.map(toml).join(",")}]`;
  const entries = Object.entries(value).map(([key, item]) => `${/^\w+$/.test(key) ? key : toml(key)}=${toml(item)}`);
  return `{${entries.join(",")}}`;
}

/** The arguments that set one key. */
export const set = (key: string, value: Toml): string[] => ["-c", `${key}=${toml(value)}`];
