// pnpm ties `node_modules` to the store that it came from, and empties it if the store has moved. Offline it could not
// fill it again, so there the store must stay where it is.
import { dirname, join } from "node:path";
import { readText, stat } from "../../system/files.ts";
import { expandPath, isInside } from "../../system/paths.ts";
import { pathFromEnv } from "../location.ts";
import { type Planner, readSetting, type Redirect, type Surroundings } from "../tool.ts";

/** The store that the project was last installed from. The file is YAML or JSON, by pnpm's version. */
function recordedStore(project: string): string | undefined {
  const record = readText(join(project, "node_modules", ".modules.yaml")) ?? "";
  const versioned = /^\s*"?storeDir"?: ["']?(\/[^"'\0\n]{1,1000})/m.exec(record)?.[1];
  return versioned && dirname(versioned);
}

function configuredStore({ project, home }: Surroundings): string {
  const inFile = readSetting(join(project, ".npmrc"), "store-dir") ?? readSetting(join(home, ".npmrc"), "store-dir");
  const data = pathFromEnv("XDG_DATA_HOME") ?? join(home, ".local", "share");
  const usual = join(pathFromEnv("PNPM_HOME") ?? join(data, "pnpm"), "store");
  return pathFromEnv("pnpm_config_store_dir") ?? expandPath(project, inFile ?? usual);
}

export const planPnpm: Planner = (around): Redirect => {
  const ownHome = join(around.folder, "pnpm");
  const store = recordedStore(around.project) ?? configuredStore(around);
  const isOwn = isInside(ownHome, store);
  // Unless told its store, pnpm makes a new one in the project, as it cannot make hard links between two mounts.
  if (!isOwn && around.isWritable(store)) return { env: { pnpm_config_store_dir: store } };
  if (!isOwn && !around.network && stat(store)) {
    return { env: { pnpm_config_store_dir: store, pnpm_config_frozen_store: "true" } };
  }
  return {
    // pnpm 10 follows only PNPM_HOME, or a variable that npm warns about.
    env: { PNPM_HOME: ownHome, pnpm_config_store_dir: join(ownHome, "store") },
    fill: (cache) => cache.folder("pnpm"),
  };
};
