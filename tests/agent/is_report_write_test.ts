import assert from "node:assert/strict";
import { isReportWrite } from "../../src/agent/is_report_write.ts";

Deno.test("a command is hidden only if all that it does is report", () => {
  const verdict = `echo '{"a":"b; c > d"}' > "$CLAWFORM_PROTOCOL_DIR/agent_result.json"`;
  for (
    const [text, expected] of [
      [verdict, true],
      [`cat > .clawform/run/s/agent_output.md <<'EOF'\nrm -r x\nEOF\n${verdict}`, true],
      [`rm -r src; ${verdict}`, false],
      [`echo $CLAWFORM_PROTOCOL_DIR > src/main.ts`, false],
      [`echo "$(rm -r src)" > $CLAWFORM_PROTOCOL_DIR/x`, false],
    ]
  ) assert.equal(isReportWrite({ kind: "command", text }), expected, text);
});
