// Saying what the sandbox blocked, and which flag would let it through. This reads commands' output, which can say
// anything, so the result is only used for advice and never for a decision.
import { dirname, extname, resolve } from "node:path";
import type { Block } from "../core/block.ts";
import { stat } from "../system/files.ts";
import { isInside, realPath, relativeTo } from "../system/paths.ts";
import { type Confinement, isWritable } from "../system/process/os_sandbox.ts";
import { shellQuote } from "../system/text.ts";
import { inEnglish } from "../system/translations.ts";

const WRITE_REFUSED = /read-only file system|EROFS|operation not permitted|resource busy/i;

/** Where a path stands in such a line: in quotes, or as a word that starts with a slash, or just before the reason. */
const PATH_FORMS = [
  /(?<=^|[\s(])['"‘`]([^'"’`\n]+)['"’`]/g,
  /(?<=^|\s)(\/[^\s:'"/][^\s:'"]*)/g,
  /(?<=^|\s)([^\s:'"]+): (?:read-only|operation not|device or)/gi,
];

const HOST = String.raw`([\w.-]+(?::\d+)?)`;
const HOST_REFUSED = [
  `Network access to "${HOST}" was blocked`,
  `deny network-outbound ${HOST}`,
  `Could not resolve host(?:name)?:? '?${HOST}`,
  `getaddrinfo (?:EAI_AGAIN|ENOTFOUND) ${HOST}`,
  `lookup ${HOST}(?: on \\S+)?: .*(?:refused|unreachable|not permitted|no such host|failure)`,
  `Failed to connect to (?!localhost |127\\.0\\.0\\.1 )${HOST} port`,
].map((source) => new RegExp(source));
const NETWORK_REFUSED = /Temporary failure in name resolution|Network is unreachable|ENETUNREACH/;

const SIGNING_REFUSED = /gpg failed to sign|Couldn't (sign message|get agent socket)/;

/** Claude hides a file that a Read rule denies behind a device, which git will not add. */
const HIDDEN_FILE = /^error: (.+): (?:can only add regular files|unsupported file type)/;

const MOST_LINES = 200;
const LONGEST_LINE = 1000;

const ANY_SIGN = new RegExp(
  [WRITE_REFUSED, ...HOST_REFUSED, NETWORK_REFUSED, SIGNING_REFUSED, HIDDEN_FILE].map(({ source }) => source).join("|"),
  "i",
);

/** Those of the signs that the system translates. */
const TRANSLATED =
  /^(Read-only file system|Operation not permitted|Device or resource busy|Temporary failure in name resolution|Network is unreachable|gpg failed to sign the data)$/;

const VIRTUAL_PATH = /^\/(dev|proc|sys)(\/|$)/;
const SETTINGS_PATH = /\/\.(claude|codex|gitconfig)\b/;

const NAMES_FOLDER = /mkdir|makedirs|\bdir(?:ectory)?\b/i;
const NAMES_FILE = /\b(?:touch|open|unlink|cannot create|line \d+:)/i;

/** Some tools, Python among them, do not say what they tried to make. A name without an extension is then a folder. */
function isOfFolder(line: string, path: string): boolean {
  const words = line.replace(path, "");
  return NAMES_FOLDER.test(words) || (!NAMES_FILE.test(words) && extname(path) === "");
}

/** A folder that exists, or else the outermost that would have to be made for it. All of its parent would be too much. */
function narrowestFolder(folder: string): string {
  return stat(folder) || stat(dirname(folder)) ? folder : narrowestFolder(dirname(folder));
}

/** Opening `/`, or a folder with settings of an agent or of git, amounts to full access, so the advice says that. */
function adviseWrite(path: string, isFolder: boolean, confinement: Confinement): Omit<Block, "what"> {
  const folder = narrowestFolder((stat(path)?.isDirectory ?? isFolder) ? path : dirname(path));
  const isFileSystemRoot = folder === dirname(folder);
  const isClosed = confinement.readOnly.some((closed) => isInside(closed, path));
  if (isFileSystemRoot || isClosed || SETTINGS_PATH.test(path)) return { flag: "--full-access" };
  return { flag: `--allow-write ${shellQuote(folder)}`, ...stat(folder) ? {} : { needsFolder: true } };
}

/** The block, if the sandbox would refuse a write to this path. */
export function blockedWrite(
  given: string,
  confinement: Confinement,
  workspace: string,
  isFolder = false,
): Block | undefined {
  const path = realPath(resolve(workspace, given));
  if (isWritable(confinement, path) || VIRTUAL_PATH.test(path)) return undefined;
  const advice = adviseWrite(path, isFolder, confinement);
  if (isInside(workspace, path)) return { what: `a write to ${relativeTo(workspace, path)}`, ...advice };
  // Opening the project to its copy would undo what the copy is for.
  const isInOriginal = confinement.original !== undefined && isInside(confinement.original, path);
  if (!isInOriginal) return { what: `a write to ${path}`, ...advice };
  return { what: `a write to ${path}`, flag: confinement.needsCopy ? undefined : "--no-isolate" };
}

/** A line may start with the path of the program that printed it, so the last path is the likeliest. */
function findRefusedPath(line: string): string | undefined {
  const lastOfEachForm = PATH_FORMS.map((form) => [...line.matchAll(form)].at(-1)?.[1]);
  const notAtStart = lastOfEachForm.find((path) => path !== undefined && !line.startsWith(`${path}: `));
  const beforeReason = lastOfEachForm.at(-1);
  return notAtStart ?? beforeReason;
}

function findNetworkBlock(line: string): Block | undefined {
  const host = HOST_REFUSED.map((sign) => sign.exec(line)?.[1]).find(Boolean);
  if (host) return { what: `a connection to ${host}`, flag: "--allow-network" };
  if (NETWORK_REFUSED.test(line)) return { what: "the network", flag: "--allow-network" };
  return undefined;
}

function findBlockIn(line: string, confinement: Confinement, workspace: string): Block | undefined {
  if (SIGNING_REFUSED.test(line)) {
    return { what: "signing a commit, as the key is out of its reach", flag: "--full-access" };
  }
  const hidden = HIDDEN_FILE.exec(line)?.[1];
  if (hidden) return { what: `git from reading ${hidden}, which a deny rule of yours hides`, flag: "--full-access" };
  if (WRITE_REFUSED.test(line)) {
    const path = findRefusedPath(line);
    return path === undefined ? undefined : blockedWrite(path, confinement, workspace, isOfFolder(line, path));
  }
  return confinement.network ? undefined : findNetworkBlock(line);
}

/** The word that is cut goes whole, since a part of a secret could not be redacted. */
function withoutLongTail(line: string): string {
  if (line.length <= LONGEST_LINE) return line;
  return line.slice(0, line.lastIndexOf(" ", LONGEST_LINE) + 1);
}

/** What a command's output says was blocked, in so far as this confinement does block it. */
export function findBlocks(output: string, confinement: Confinement, workspace: string): Block[] {
  return inEnglish(output, TRANSLATED).split("\n").values()
    .map(withoutLongTail)
    .filter((line) => ANY_SIGN.test(line))
    .take(MOST_LINES)
    .map((line) => findBlockIn(line, confinement, workspace))
    .filter((block) => block !== undefined)
    .toArray();
}
