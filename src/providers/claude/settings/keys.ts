// The keys of Claude's settings, as `sdk.d.ts` of its agent SDK has them. `deno task test:newest` lists any new ones.
// A key inside `permissions` or `sandbox` is written with its path.

const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

/** Each names a command that Claude runs for its login, outside the sandbox and whether or not hooks are on. */
export const isHelper = (key: string): boolean =>
  /(Helper|AuthRefresh|CredentialExport)$/.test(key) && key !== "policyHelper";

/** A switch of such a name only ever takes something away, so it holds from any file. */
export const isRestriction = (key: string): boolean =>
  /^(permissions\.)?(disable|block(?!ReadsExempt|edMarketplaces)|denyInstead)/.test(key);

/** Claude reads these from a project's file, and they start nothing. */
export const OF_PROJECT = words(`
  model fallbackModel availableModels enforceAvailableModels modelSettings advisorModel agent effortLevel
  lockedEffortLevel maxEffortLevel alwaysThinkingEnabled showThinkingSummaries fastMode fastModePerSessionOptIn
  promptCacheTtl subagentPromptCacheTtl autoCompactEnabled autoCompactWindow precomputeCompactionEnabled attribution
  includeCoAuthoredBy includeGitInstructions outputStyle language respectGitignore claudeMdExcludes skillOverrides
  skillListingMaxDescChars skillListingBudgetFraction bashOutputMaxChars taskOutputMaxChars todoFeatureEnabled
  defaultShell allowedMcpServers deniedMcpServers disabledMcpjsonServers allowedHttpHookUrls httpHookAllowedEnvVars
  forceLoginMethod forceLoginOrgUUID
`);

/** Inside `sandbox`, these only restrict, or our own settings replace them. */
export const HARMLESS_IN_SANDBOX = words(`
  sandbox.enabled sandbox.autoAllowBashIfSandboxed sandbox.allowUnsandboxedCommands sandbox.failIfUnavailable
  sandbox.filesystem.deny sandbox.filesystem.ask sandbox.filesystem.denyRead sandbox.filesystem.denyWrite
  sandbox.filesystem.allowRead sandbox.network.allowedDomains sandbox.network.deniedDomains sandbox.network.deny
  sandbox.network.ask sandbox.network.strictAllowlist sandbox.credentials.preset sandbox.credentials.files
  sandbox.credentials.envVars sandbox.credentials.allowPlaintextInject sandbox.credentials.awsPairs
  sandbox.credentials.sigv4
`);

/** The code that reads each of these names it. */
const HANDLED = words(`
  env permissions sandbox hooks enabledPlugins extraKnownMarketplaces additionalMarketplaces permissions.allow
  permissions.deny permissions.ask permissions.additionalDirectories
`);

/** These loosen, are read only from the user's or an administrator's file, or mean nothing without a terminal. */
const WITHOUT_NEED = words(`
  $schema processWrapper policyHelper fileSuggestion cleanupPeriodDays desktopSessionCleanupPeriodDays
  syncClaudeAiSkills syncClaudeAiPlugins wslInheritsWindowsSettings attributionProject attributionProjectPolicy
  availableModelsMatch deniedModels modelOverrides modelPicker modelPricing enableAllProjectMcpServers
  enabledMcpjsonServers managedMcpServers worktree enableArtifact enableWorkflows workflowSizeGuideline
  workflowKeywordTriggerEnabled bashEditDiffEnabled respondToBashCommands allowManagedHooksOnly
  allowManagedPermissionRulesOnly allowManagedMcpServersOnly desktopMcpServersListScope allowAllClaudeAiMcps
  allowClaudeInChromeWithManagedMcp strictPluginOnlyCustomization statusLine prUrlTemplate footerLinksRegexes
  subagentStatusLine prependPlugins appendPlugins strictKnownMarketplaces allowedMarketplaces blockedMarketplaces
  pluginSuggestionMarketplaces pluginRedirects forceLoginGatewayUrl gatewayInternalNetworks inferenceIdpOidc
  parentSettingsBehavior managedSourcesBehavior allowNestedModelAccessUnderForceLogin allowedProviders
  forceRemoteSettingsRefresh viewMode skipWebFetchPreflight feedbackSurveyRate feedbackDrafts spinnerTipsEnabled
  spinnerVerbs spinnerTipsOverride syntaxHighlightingDisabled maxProseWidth spellcheck terminalTitleFromRename
  ultracode promptSuggestionEnabled emojiCompletionEnabled showClearContextOnPlanAccept askUserQuestionTimeout
  dialogExpiry companyAnnouncements pluginConfigs remote autoUpdatesChannel minimumVersion requiredMinimumVersion
  requiredMaximumVersion downloadsMirrorUrl plansDirectory tui voice channelsEnabled allowedChannelPlugins
  prefersReducedMotion timeFormat timeZone autoMemoryEnabled autoMemoryDirectory autoDreamEnabled
  skipDangerousModePermissionPrompt sshConfigs sshHostCommands claudeMd pluginTrustMessage theme editorMode
  keybindingFlavor vimInsertModeRemaps verbose preferredNotifChannel idleCompaction switchModelsOnFlag
  autoContinueAtUsageLimit autoScrollEnabled wheelScrollAccelerationEnabled fileCheckpointingEnabled showTurnDuration
  showMessageTimestamps terminalProgressBarEnabled teammateMode remoteControlAtStartup isolatePeerMachines
  daemonColdStart crossSessionInbound autoUploadSessions inputNeededNotifEnabled agentPushNotifEnabled
  skipAutoPermissionPrompt useAutoModeDuringPlan autoMode voiceEnabled defaultView permissions.defaultMode
  permissions.blockReadsExemptPaths permissions.workingDirectoriesAsGiven permissions.workingDirectoriesExclude
  permissions.webFetchAllowRulesSkipAsk sandbox.ignoreViolations sandbox.enableWeakerNestedSandbox
  sandbox.allowNestedUserNamespaces sandbox.allowNewRepositories sandbox.enableWeakerNetworkIsolation
  sandbox.allowAppleEvents sandbox.limits sandbox.excludedCommands sandbox.allowManagedExcludedCommandsOnly
  sandbox.ripgrep sandbox.bwrapPath sandbox.socatPath sandbox.network.covers sandbox.network.allow
  sandbox.network.trustGitOverSsh sandbox.network.allowManagedDomainsOnly sandbox.network.allowUnixSockets
  sandbox.network.allowAllUnixSockets sandbox.network.allowLocalBinding sandbox.network.allowLocalPorts
  sandbox.network.allowMachLookup sandbox.network.httpProxyPort sandbox.network.socksProxyPort
  sandbox.network.tlsTerminate sandbox.filesystem.allowWrite sandbox.filesystem.allowManagedReadPathsOnly
  sandbox.filesystem.allow sandbox.filesystem.disabled
`);

/** The keys that hold other keys. */
export const SECTIONS = words("permissions sandbox sandbox.network sandbox.filesystem sandbox.credentials");

export function isKnownKey(key: string): boolean {
  const lists = [OF_PROJECT, HARMLESS_IN_SANDBOX, HANDLED, WITHOUT_NEED, SECTIONS];
  return lists.some((list) => list.has(key)) || isHelper(key) || isRestriction(key);
}
