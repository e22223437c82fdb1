/**
 * Clawform's command line: `deno run -A jsr:@clawform/cli -f program.md`. It exports nothing.
 *
 * The package is the bundle, not the source, because one with npm imports fails in any folder that has a package.json.
 * @module
 */
import "./lock.ts";
import "../../dist/cf.js";
