// A real terminal for a world, through a tmux server of its own.
import { quote } from "./model/script.ts";
import { until } from "./watch.ts";
import type { World } from "./world.ts";

export class Terminal implements Disposable {
  constructor(private world: World, columns = 80, rows = 40) {
    this.#tmux(
      `-f /dev/null new-session -d -x ${columns} -y ${rows} "env PS1='$ ' bash --norc --noprofile" >/dev/null 2>&1`,
    );
  }

  #tmux(args: string): string {
    return this.world.sh(`tmux -u -S "$WORLD/tmux" ${args}`);
  }

  type(line: string): void {
    this.#tmux(`send-keys -l ${quote(line)} \\; send-keys Enter`);
  }

  press(key: string): void {
    this.#tmux(`send-keys ${key}`);
  }

  resize(columns: number): void {
    this.#tmux(`resize-window -x ${columns}`);
  }

  /** With `-e` it has its colours; with `-J` wrapped lines are joined. */
  screen(flags = ""): string {
    return this.#tmux(`capture-pane -p -S -500 ${flags}`).trimEnd();
  }

  async shows(pattern: RegExp): Promise<string> {
    let screen = "";
    await until(() => `${pattern} in:\n${screen}`, () => pattern.test(screen = this.screen()));
    return screen;
  }

  [Symbol.dispose](): void {
    this.#tmux("kill-server");
  }
}
