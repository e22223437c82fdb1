import assert from "node:assert/strict";
import * as fc from "fast-check";
import { workIn } from "../../src/core/report_writing.ts";
import { holds } from "../support/unit.ts";

const shown = (text, more = {}) => workIn({ kind: "command", text, ...more })?.text;

const VERDICT = `echo '{"a":"b; c > d"}' > "$CLAWFORM_PROTOCOL_DIR/agent_result.json"`;

const REPORTS = [
  VERDICT,
  `cat > .clawform/run/s/agent_output.md <<'EOF'\nrm -r x && it's $(done)\nEOF`,
  `cat <<-EOF > "\${CLAWFORM_PROTOCOL_DIR}/agent_output.md"\n\tRan \\\`npm test\\\`\n\tEOF`,
  `printf '%s\\n' \\\n  '[\n{"path": "a"}]' | tee /w/.clawform/run/s/agent_outputs.json >/dev/null 2>&1`,
  `D="/my work/.clawform/run/s"; mkdir -p "$D" && jq -n '{status: "success"}' > $D/agent_result.json`,
];

const WORK = [
  "npm test",
  "rm -r src",
  "echo $CLAWFORM_PROTOCOL_DIR > src/main.ts",
  `echo "$(rm -r src)" > $CLAWFORM_PROTOCOL_DIR/x`,
  "cat > $CLAWFORM_PROTOCOL_DIR/x <<EOF\nRan `rm -r src`\nEOF",
  `echo a > "$CLAWFORM_PROTOCOL_DIR/../../../a.txt"`,
  `mkdir -p src "$CLAWFORM_PROTOCOL_DIR"`,
  `echo a | tee a.txt > "$CLAWFORM_PROTOCOL_DIR/x"`,
  `npm test > "$CLAWFORM_PROTOCOL_DIR/agent_output.md"`,
  `cat > notes.md <<'EOF'\n${VERDICT}\nEOF`,
  `python3 - <<'PY'\nopen(os.environ["CLAWFORM_PROTOCOL_DIR"] + "/agent_result.json", "w")\nPY`,
];

Deno.test("a command with any work in it is shown whole, and one that only reports is not shown", async () => {
  const statement = fc.constantFrom(...REPORTS, ...WORK);
  await holds(fc.property(fc.array(statement, { minLength: 1 }), fc.boolean(), (statements, isGrouped) => {
    const script = isGrouped ? `cd /w && {\n${statements.join("\n")}\n}` : statements.join("\n");
    assert.equal(shown(script), statements.some((one) => WORK.includes(one)) ? script : undefined);
  }));
});

Deno.test("work that is joined to the report on one line is shown", () => {
  for (
    const text of [
      `npm test && git add -A && ${VERDICT}`,
      `${VERDICT}; rm -r src`,
      `${VERDICT}; { rm -r src; }`,
      `{ cat "$CLAWFORM_PROTOCOL_DIR/a"; } > src/a`,
      `cat > "$CLAWFORM_PROTOCOL_DIR/a" <<'A' && rm b\ntext\nA`,
      `cd "$CLAWFORM_PROTOCOL_DIR"; echo a > b; cd -; echo c > d`,
      `D=$CLAWFORM_PROTOCOL_DIR; echo a > $D/b; D=src; echo c > $D/d`,
    ]
  ) assert.equal(shown(text), text);
  assert.equal(shown(`set -e\ncd "$CLAWFORM_PROTOCOL_DIR" && { echo a > agent_result.json; }`), undefined);
});

Deno.test("a report that could not be written is shown, and so is the work in a patch that has both", () => {
  assert.equal(shown(VERDICT, { failed: true }), VERDICT);
  const changes = [{ path: ".clawform/run/s/agent_result.json" }, { path: "a.txt" }];
  assert.deepEqual(workIn({ kind: "file_change", changes }).changes, [{ path: "a.txt" }]);
  assert.equal(workIn({ kind: "file_change", changes: changes.slice(0, 1) }), undefined);
});

Deno.test("any text can be taken for a command", async () => {
  const piece = fc.constantFrom(..."'\"\\\n;&|<>()#` a", "<<E", "E", "$(", VERDICT);
  await holds(fc.property(fc.array(piece, { maxLength: 30 }), (pieces) => {
    assert.match(shown(`rm x\n${pieces.join("")}`), /^rm x/);
  }));
});
