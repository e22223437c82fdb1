// Beside a package.json, Deno writes a deno.lock before our first line runs. One that it has made just now, and that
// holds nothing but this package, is litter in the user's project and is taken away again.

function isOurLitter(path: string): boolean {
  const { birthtime } = Deno.statSync(path);
  const { jsr = {}, npm, remote } = JSON.parse(Deno.readTextFileSync(path));
  const names = Object.keys(jsr);
  const isNew = birthtime !== null && birthtime.getTime() > performance.timeOrigin - 5000;
  return isNew && !npm && !remote && names.length === 1 && names[0]!.startsWith("@clawform/cli@");
}

for (let folder = Deno.cwd(); /[\\/]/.test(folder); folder = folder.replace(/[\\/][^\\/]*$/, "")) {
  try {
    if (isOurLitter(`${folder}/deno.lock`)) Deno.removeSync(`${folder}/deno.lock`);
    break;
  } catch {
    // There is none here, or it is not for us to read.
  }
}
