// pnpm ties `node_modules` to the store that it came from, and empties it if the store has moved. Offline it could not
// fill it again, so there the store must stay where it is.
import { dirname, join } from "node:path";
import { readText, stat } from "../../system/files.ts";
import { expandPath, isInside, pathFromEnv } from "../../system/paths.ts";
import { type CacheContext, type Planner, readSetting, type Redirect } from "../tool.ts";

/** The `storeDir` key of `.modules.yaml`, which is YAML or JSON, by pnpm's version. */
const STORE_DIR = /^\s*"?storeDir"?: ["']?(\/[^"'\0\n]{1,1000})/m;

/** The store that the project was last installed from. */
function recordedStore(projectRoot: string): string | undefined {
  const record = readText(join(projectRoot, "node_modules", ".modules.yaml")) ?? "";
  // The recorded path ends in a folder for the store's version.
  const versionFolder = STORE_DIR.exec(record)?.[1];
  return versionFolder ? dirname(versionFolder) : undefined;
}

function defaultStore({ home, os }: CacheContext): string {
  const dataFolder = pathFromEnv("XDG_DATA_HOME") ?? join(home, os === "darwin" ? "Library" : ".local/share");
  const pnpmHome = pathFromEnv("PNPM_HOME") ?? join(dataFolder, "pnpm");
  return join(pnpmHome, "store");
}

function configuredStore(context: CacheContext): string {
  const { projectRoot, home } = context;
  const fromEnv = pathFromEnv("pnpm_config_store_dir");
  if (fromEnv) return fromEnv;
  const projectFile = join(projectRoot, ".npmrc");
  const userFile = join(home, ".npmrc");
  const fromFile = readSetting(projectFile, "store-dir") ?? readSetting(userFile, "store-dir");
  return expandPath(projectRoot, fromFile ?? defaultStore(context));
}

export const planPnpm: Planner = (context): Redirect => {
  const ownHome = join(context.folder, "pnpm");
  const store = recordedStore(context.projectRoot) ?? configuredStore(context);
  const isUserStore = !isInside(ownHome, store);
  // Unless told its store, pnpm makes a new one in the project, as it cannot make hard links between two mounts.
  if (isUserStore && context.isWritable(store)) return { env: { pnpm_config_store_dir: store } };
  if (isUserStore && !context.network && stat(store)) {
    return { env: { pnpm_config_store_dir: store, pnpm_config_frozen_store: "true" } };
  }
  return {
    // pnpm 10 follows only PNPM_HOME, or a variable that npm warns about.
    env: { PNPM_HOME: ownHome, pnpm_config_store_dir: join(ownHome, "store") },
    fill: (cache) => cache.folder("pnpm"),
  };
};
