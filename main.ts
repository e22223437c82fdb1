import { main, reportError } from "./src/cli/main.ts";
import { sleep } from "./src/system/process/timers.ts";

// No stack trace is ever shown, and each look at a file that is not there would pay for one.
Error.stackTraceLimit = 0;

// Whatever slips past a command still ends as a message. The next `cf` records a session that it cuts off.
addEventListener("unhandledrejection", ({ reason }) => Deno.exit(reportError(reason, Deno.args)));
addEventListener("error", ({ error }) => Deno.exit(reportError(error, Deno.args)));

// An error that is made with this file's top level on the stack has V8 parse the whole bundle again, to find its line.
// That takes longer than the rest of a start, so the work begins on a stack of its own.
const work = Promise.resolve(Deno.args).then(main);

// Deno saves its compiled code for the next start in a turn of the event loop, which a short command would not have.
const firstTurn = sleep(0);

// The process does not wait to end by itself, since a read that never ends would keep it.
Promise.all([work, firstTurn]).then(([code]) => Deno.exit(code));
