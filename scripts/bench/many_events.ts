// What a session with very many provider events costs.
import type { World } from "../../tests/support/world.ts";
import { interleave, type Row, type Subject } from "./measure.ts";
import { cfLine, denoLine, standInWorld } from "./subjects.ts";

const MANY = 100_000;
const FEWER = 10_000;

/** Writes the files that `cf` keeps for the events, into the folder that it is given, and does nothing else. */
const LOOP_SCRIPT = `const [folder] = Deno.args;
Deno.mkdirSync(\`\${folder}/commands\`, { recursive: true });
Deno.mkdirSync(\`\${folder}/messages\`, { recursive: true });
for (let n = 0; n < ${MANY}; n++) {
  if (n % 2 === 0) {
    Deno.writeTextFileSync(\`\${folder}/commands/\${n}.txt\`, \`# command\\necho \${n}\\n\\n# output\\n\${n}\\n\`);
  } else {
    Deno.writeTextFileSync(\`\${folder}/messages/\${n}.md\`, \`# type\\ntext\\n\\n# message\\nMessage number \${n}\\n\`);
  }
}
`;

/** A line of Codex's output. Commands and messages alternate. */
function eventLine(n: number): string {
  const id = `item_${n}`;
  const item = n % 2 === 0
    ? { id, type: "command_execution", command: `echo ${n}`, aggregated_output: `${n}\n`, exit_code: 0 }
    : { id, type: "agent_message", text: `Message number ${n}` };
  return `${JSON.stringify({ type: "item.completed", item })}\n`;
}

function applyWithEvents(world: World, count: number): Subject {
  return () => ({ world, line: cfLine("task.md"), env: { EVENTS: `${count}` } });
}

function writeSameFiles(world: World): Subject {
  return (round) => {
    const folder = world.path(`.clawform/programs/loop/sessions/${round}`);
    return { world, line: denoLine("../loop.js", folder) };
  };
}

export async function manyEvents(): Promise<Row[]> {
  await using world = standInWorld([`head -n "$EVENTS" ../events`]);
  const events = Array.from({ length: MANY }, (_, n) => eventLine(n));
  world.write("../events", events.join(""));
  world.write("../loop.js", LOOP_SCRIPT);
  const { many, fewer, loop } = await interleave(3, {
    many: applyWithEvents(world, MANY),
    fewer: applyWithEvents(world, FEWER),
    loop: writeSameFiles(world),
  });
  const work = "100,000 provider events";
  return [
    { work, figure: many, against: "a loop that writes the same files", baseline: loop, timeTarget: 2 },
    { work, figure: many, against: "10,000 events", baseline: fewer, memoryTarget: 1.5 },
  ];
}
