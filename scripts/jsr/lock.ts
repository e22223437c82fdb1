// Beside a package.json, Deno writes a deno.lock before our first line runs. The user did not ask for that file, so it
// is removed if Deno has made it just now and it holds nothing but this package.

/** A lock file that was made no longer than this before the process started counts as new. */
const NEW_WITHIN_MS = 5000;

/** Throws if the file is missing or cannot be read. */
function wasWrittenForUs(lockFile: string): boolean {
  const { birthtime } = Deno.statSync(lockFile);
  const { jsr = {}, npm, remote } = JSON.parse(Deno.readTextFileSync(lockFile));
  const packages = Object.keys(jsr);
  const isNew = birthtime !== null && birthtime.getTime() > performance.timeOrigin - NEW_WITHIN_MS;
  const holdsOnePackage = !npm && !remote && packages.length === 1;
  return isNew && holdsOnePackage && packages[0]!.startsWith("@clawform/cli@");
}

function parentOf(folder: string): string {
  return folder.replace(/[\\/][^\\/]*$/, "");
}

// Only the nearest lock file is considered, in this folder or above it.
for (let folder = Deno.cwd(); /[\\/]/.test(folder); folder = parentOf(folder)) {
  const lockFile = `${folder}/deno.lock`;
  try {
    if (wasWrittenForUs(lockFile)) Deno.removeSync(lockFile);
    break;
  } catch {
    // There is none here, or it is not for us to read.
  }
}
