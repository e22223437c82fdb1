// What the bundle is made from. The order matters: `require` must be there before any other module runs.
import "./builtins.ts";
import "../../main.ts";
