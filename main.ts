import { main, reportError } from "./src/cli/main.ts";

// No stack trace is ever shown, and each look at a file that is not there would pay for one.
Error.stackTraceLimit = 0;

// Whatever slips past a command still ends as a message. The next `cf` records a session that it cuts off.
addEventListener("unhandledrejection", ({ reason }) => Deno.exit(reportError(reason, Deno.args)));
addEventListener("error", ({ error }) => Deno.exit(reportError(error, Deno.args)));

// An error that is made with this file's top level on the stack has V8 parse the whole bundle again, to find its line.
// That takes longer than the rest of a start, so the work begins on a stack of its own.
Promise.resolve(Deno.args).then(main).then((code) => {
  // Ending by itself lets Deno save its compiled code for the next start. The timer is for a read that never ends.
  Deno.exitCode = code;
  Deno.unrefTimer(setTimeout(() => Deno.exit(code), 20));
});
