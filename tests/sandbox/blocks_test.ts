import assert from "node:assert/strict";
import { onlyRestricts } from "../../src/providers/codex/settings/guards.ts";
import { describeBlock, fixForBlocks } from "../../src/core/block.ts";
import { findBlocks } from "../../src/sandbox/blocks.ts";

const CONFINEMENT = { writable: ["/project"], readOnly: ["/project/.claude"], network: false };

const found = (line, confinement = CONFINEMENT) =>
  findBlocks(`before\n${line}\nafter`, confinement, "/project").map(({ what, flag }) => `${what}: ${flag}`);

Deno.test("the path or host is found in what common tools print", () => {
  const write = ["a write to /usr/no/such: --allow-write /usr/no"];
  const connection = ["a connection to host.invalid: --allow-network"];
  for (
    const [line, expected] of [
      ["touch: cannot touch '/usr/no/such': Read-only file system", write],
      ["mkdir: cannot create directory ‘/usr/no/such’: Read-only file system", write],
      ["/bin/bash: line 1: /usr/no/such: Read-only file system", write],
      ["sh: 1: cannot create /usr/no/such: Read-only file system", write],
      ["OSError: [Errno 30] Read-only file system: '/usr/no/such'", write],
      ["Error: EROFS: read-only file system, open '/usr/no/such'", write],
      ["go: mkdir /usr/no/such: read-only file system", write],
      ["/bin/bash: line 1: .claude/a: Read-only file system", ["a write to .claude/a: --full-access"]],
      ["error: unable to unlink old '.claude/a': Read-only file system", ["a write to .claude/a: --full-access"]],
      ["curl: (6) Could not resolve host: host.invalid", connection],
      ["npm error request failed, reason: getaddrinfo EAI_AGAIN host.invalid", connection],
      ["dial tcp: lookup host.invalid on 127.0.0.53:53: connect: network is unreachable", connection],
      ["[Errno -3] Temporary failure in name resolution", ["the network: --allow-network"]],
    ]
  ) assert.deepEqual(found(line), expected, line);
});

Deno.test("the advice opens the one folder that was wanted, and says if that is still to be made", () => {
  for (
    const [line, folder] of [
      ["mkdir: cannot create directory ‘/usr/tool.d’: Read-only file system", "/usr/tool.d"],
      ["OSError: [Errno 30] Read-only file system: '/usr/tool'", "/usr/tool"],
      ["OSError: [Errno 30] Read-only file system: '/usr/tool.db'", "/usr"],
      ["touch: cannot touch '/usr/tool': Read-only file system", "/usr"],
      ["chmod: changing permissions of '/usr/lib': Read-only file system", "/usr/lib"],
    ]
  ) {
    const blocks = findBlocks(line, CONFINEMENT, "/project");
    assert.deepEqual(blocks.map(({ flag }) => flag), [`--allow-write ${folder}`], line);
    const isNew = folder.includes("tool");
    assert.equal(describeBlock(blocks[0]).endsWith("once you have created that folder"), isNew, line);
    assert.equal(fixForBlocks(blocks).startsWith("Create the folder"), isNew, line);
  }
});

Deno.test("what the sandbox does not block is not blamed on it", () => {
  for (
    const line of [
      "chown: changing ownership of 'a': Operation not permitted",
      "/bin/bash: line 1: kill: (1) - Operation not permitted",
      "// Handles EROFS",
    ]
  ) {
    assert.deepEqual(found(line), [], line);
  }
  assert.deepEqual(found("Could not resolve host: a.invalid", { ...CONFINEMENT, network: true }), []);
});

Deno.test("Codex's rules count as only restricting if each is a plain forbidding one", () => {
  const forbid = `prefix_rule(\n  pattern = ["rm", ["-r", "(x)"]],\n  decision = "forbidden", # no\n)`;
  assert.ok(onlyRestricts(`${forbid}\n${forbid.replace("forbidden", "prompt")}`));
  for (
    const other of [
      `prefix_rule(pattern = ["ls"])`,
      `prefix_rule(pattern = ["ls"], decision = "allow", justification = 'decision="forbidden"')`,
      `prefix_rule(pattern = ["ls"], decision = "forbidden" and "allow")`,
      `rule = prefix_rule\nrule(pattern = ["ls"])`,
    ]
  ) assert.ok(!onlyRestricts(`${forbid}\n${other}`), other);
});

Deno.test("a write from a copy to its project is not advised to open the project", () => {
  const inCopy = { ...CONFINEMENT, original: "/usr" };
  assert.deepEqual(found("sh: 1: cannot create /usr/a: Read-only file system", inCopy), [
    "a write to /usr/a: --no-isolate",
  ]);
});
