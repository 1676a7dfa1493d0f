// The playground's page. Text from a policy or a request only ever goes into text nodes.

/**
 * @typedef {{id?: string, roles?: string[], attributes?: object}} Entity
 * @typedef {{role: string, held: boolean, origin: string}} Role
 * @typedef {{text: string, variable?: string, result: boolean | null, reads: {name: string, value: string | null}[]}} Part
 * @typedef {{id: string, effect: string, place: string, applies: boolean, verdict: string, condition: Part[]}} Matched
 * @typedef {{id: string, place: string, field: string, wants: string}} Near
 * @typedef {{subject_roles: Role[], resource_roles: Role[], rules: Matched[], nearest: Near[], truncated: boolean}} Trace
 * @typedef {{allowed: boolean, cause: string, rule_id: string | null, reason: string | null,
 *   missing_attributes: string[], dry_run: {allowed: boolean, rule_id: string} | null, trace: Trace,
 *   proxy?: {identity: string, status: number, upstream_headers: Record<string, string>}}} Decision
 * @typedef {{root: string, name: string, type: string}} Field
 * @typedef {{roles: string[], actions: string[], resources: string[], fields: Field[]}} Schema
 * @typedef {{code: string, file: string, line: number, message: string, hint: string}} Warning
 * @typedef {{label: string, subject: Entity}} Column
 * @typedef {{resource_pattern: string, action_pattern: string, resource: Entity, action: string, environment: {host?: string}, cells: string[]}} Row
 * @typedef {{id: string, effect: string, enforced: boolean, place: string, fields: [string, string][]}} Rule
 * @typedef {{kind: "none" | "all" | "some", sql: {predicate: string, parameters: unknown[]}, superset: boolean, missing_attributes: string[], type_errors: string[]}} Plan
 */

const TABS = ["matrix", "rules", "plan"];
const POLL_MILLISECONDS = 500;

/** @param {string} id */
const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/**
 * @param {string} tag
 * @param {string} className
 * @param {...(Node | string | null | false)} children
 */
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children.filter((child) => child !== null && child !== false));
  return node;
}

/** @type {Map<string, AbortController>} */
const pending = new Map();

/**
 * Asks the server and shows the answer, unless the same is asked again before it comes.
 * @template T
 * @param {string} path
 * @param {() => object} question
 * @param {(answer: T) => void} show
 * @param {(message: string) => void} showError
 */
async function ask(path, question, show, showError) {
  pending.get(path)?.abort();
  const controller = new AbortController();
  pending.set(path, controller);
  try {
    const headers = { "content-type": "application/json" };
    const response = await fetch(path, { method: "POST", headers, body: JSON.stringify(question()), signal: controller.signal });
    const answer = await response.json();
    if (response.ok) show(answer);
    else showError(answer.error);
  } catch (error) {
    if (!controller.signal.aborted) showError(/** @type {Error} */ (error).message);
  }
}

/** The items typed into a field. @param {string} id */
const list = (id, separator = ",") => byId(id).value.split(separator).map((item) => item.trim()).filter(Boolean);

function readForm() {
  /** @param {string} id */
  const object = (id) => {
    try {
      const value = JSON.parse(byId(id).value.trim() || "{}");
      if (value?.constructor === Object) return value;
    } catch {
      // Reported below, with the name of the field.
    }
    throw new Error(`The ${id.replace("-", " ")} must be a JSON object, such as ${byId(id).placeholder}.`);
  };
  const at = byId("at").value.trim();
  if (byId("url").value.trim()) {
    const headers = Object.fromEntries(Object.entries(object("headers")).map(([name, value]) => [name.toLowerCase(), String(value)]));
    const claims = byId("claims").value.trim() ? object("claims") : null;
    const [url, source_ip, peer] = ["url", "source-ip", "peer"].map((id) => byId(id).value.trim());
    return { http: { method: byId("action").value, url, headers, claims, source_ip, peer, body: byId("body").value || null }, at };
  }
  const request = {
    subject: { id: byId("subject").value, roles: list("roles"), attributes: { ...declaredValues("subject"), ...object("subject-attributes") } },
    action: byId("action").value,
    resource: { id: byId("resource").value, roles: list("resource-roles"), attributes: { ...declaredValues("resource"), ...object("resource-attributes") } },
    tenant: byId("tenant").value,
    environment: { ...declaredValues("environment"), ...object("environment") },
  };
  return { request, at };
}

/** @type {{field: Field, input: HTMLInputElement | HTMLSelectElement}[]} */
let declaredFields = [];

/** What is typed into the schema's fields for one root. @param {string} root */
function declaredValues(root) {
  const filled = declaredFields.filter(({ field, input }) => field.root === root && input.value !== "");
  const entries = filled.map(({ field, input }) => {
    try {
      return [field.name, field.type === "string" ? input.value : JSON.parse(input.value)];
    } catch {
      throw new Error(`${root}.${field.name} must be JSON, such as ["a", "b"].`);
    }
  });
  return Object.fromEntries(entries);
}

/** Offers the declared names, and keeps what is typed in a field that stays. @param {Schema | null} schema */
function showSchema(schema) {
  /** @param {string[]} names */
  const options = (names = []) => names.map((name) => new Option(name, name));
  byId("roles-names").replaceChildren(...options(schema?.roles));
  byId("action-names").replaceChildren(...options(schema?.actions));
  byId("resource-names").replaceChildren(...options(schema?.resources));
  declaredFields = (schema?.fields ?? []).map((field) => {
    const kept = declaredFields.find((old) => JSON.stringify(old.field) === JSON.stringify(field));
    if (kept) return kept;
    if (field.type === "boolean") return { field, input: /** @type {HTMLSelectElement} */ (element("select", "", ...options(["", "true", "false"]))) };
    const settings = { number: { type: "number", step: "any" }, json: { placeholder: "JSON" } }[field.type];
    return { field, input: Object.assign(document.createElement("input"), settings) };
  });
  byId("declared").hidden = declaredFields.length === 0;
  byId("declared").replaceChildren(...declaredFields.map(({ field, input }) => element("label", "", `${field.root}.${field.name} `, input)));
}

/** @param {Warning[]} warnings */
function showWarnings(warnings) {
  const items = warnings.map(({ code, file, line, message, hint }) =>
    element("li", "", element("span", "tag unknown", code), message, element("div", "faint", `${file}:${line}: ${hint}`)),
  );
  byId("warnings").hidden = warnings.length === 0;
  byId("warnings-title").textContent = warnings.length === 1 ? "1 warning" : `${warnings.length} warnings`;
  byId("warnings-list").replaceChildren(...items);
}

async function decide() {
  if (!byId("action").value) return;
  /** @param {boolean} canCopy @param {Node[]} nodes */
  const show = (canCopy, nodes) => {
    byId("copy").disabled = !canCopy;
    byId("copied").textContent = "";
    byId("answer").replaceChildren(...nodes);
  };
  await ask(
    "/api/decide",
    readForm,
    (/** @type {{decision: Decision, test: string}} */ answer) => show(true, decisionNodes(answer.decision, answer.test)),
    (message) => show(false, [element("p", "", element("span", "tag deny", "error"), message)]),
  );
}

/** @param {Decision} decision @param {string} test */
function decisionNodes({ allowed, cause, rule_id, reason, missing_attributes, dry_run, trace, proxy }, test) {
  const verdict = element("p", allowed ? "allowed" : "denied", element("strong", "", allowed ? "Allowed" : "Denied"), rule_id && ` by ${rule_id}`, ` (${cause})`);
  verdict.id = "verdict";
  const notes = [
    proxy ? `The caller is ${proxy.identity}. The status is ${proxy.status}.` : null,
    ...Object.entries(proxy?.upstream_headers ?? {}).map(([name, value]) => `The app gets ${name}: ${value}`),
    reason,
    missing_attributes.length > 0 && `Missing attributes: ${missing_attributes.join(", ")}`,
    dry_run && `The dry-run rule ${dry_run.rule_id} would ${dry_run.allowed ? "allow" : "deny"} this.`,
    trace.truncated && "The explanation is cut short.",
  ];
  /** @param {string} title @param {HTMLElement[]} items */
  const section = (title, items) => (items.length ? [element("h3", "", title), element("ul", "", ...items)] : []);
  const testText = element("pre", "", test);
  testText.id = "test";
  return [
    verdict,
    ...notes.filter(Boolean).map((note) => element("p", "", note)),
    ...section("Rules that match", trace.rules.map(matchedNode)),
    ...section("Nearest allows", trace.nearest.map(nearNode)),
    ...section("Roles of the subject", trace.subject_roles.map(roleNode)),
    ...section("Roles of the resource", trace.resource_roles.map(roleNode)),
    element("details", "", element("summary", "", "As a test"), testText),
  ];
}

/** @param {Role} role */
const roleNode = ({ role, held, origin }) =>
  element("li", "", !held && element("span", "tag unknown", "not held"), element("code", "", role), element("span", "faint", ` ${origin}`));

/** @param {Near} near */
const nearNode = ({ id, place, field, wants }) =>
  element("li", "", element("strong", "", id), " fails only on ", element("code", "", `${field}: ${wants}`), element("div", "faint", place));

/** @param {Matched} rule */
function matchedNode({ id, effect, place, applies, verdict, condition }) {
  const parts = condition.map(({ text, variable, result, reads }) => {
    const values = reads.map(({ name, value }) => element("li", "faint", element("code", "", value === null ? `${name} is absent` : `${name} = ${value}`)));
    const word = String(result ?? "unknown");
    return element("li", "", element("span", `tag ${word}`, word), element("code", "", text), variable ? element("span", "faint", ` in ${variable}`) : null, element("ul", "", ...values));
  });
  return element("li", applies ? "" : "idle", element("span", `tag ${effect}`, effect), element("strong", "", id), ` ${verdict}`, element("div", "faint", place), element("ul", "", ...parts));
}

async function copyTest() {
  const test = byId("test");
  try {
    await navigator.clipboard.writeText(test.textContent ?? "");
    byId("copied").textContent = "Copied.";
  } catch {
    test.closest("details")?.setAttribute("open", "");
    getSelection()?.selectAllChildren(test);
    byId("copied").textContent = "Selected below; copy it from there.";
  }
}

const showMatrix = () =>
  ask(
    "/api/matrix",
    () => ({ resource: byId("matrix-resource").value, role: byId("matrix-role").value, tenant: byId("matrix-tenant").value }),
    (/** @type {{columns: Column[], rows: Row[], truncated: boolean}} */ { columns, rows, truncated }) => {
      /** @param {string} scope @param {string} text */
      const heading = (scope, text) => Object.assign(element("th", "", text), { scope });
      const titles = ["resource", "action", ...columns.map((column) => column.label)].map((title) => heading("col", title));
      const lines = rows.map((row) =>
        element("tr", "", heading("row", row.resource_pattern), heading("row", row.action_pattern), ...columns.map((column, at) => cellNode(row, column, row.cells[at]))),
      );
      byId("matrix").replaceChildren(element("thead", "", element("tr", "", ...titles)), element("tbody", "", ...lines));
      byId("matrix").querySelector("button")?.setAttribute("tabindex", "0");
      const note = rows.length ? "Each cell is decided for one example of its row. Arrow keys move, and Enter explains." : "No rule names such a resource.";
      byId("matrix-note").textContent = truncated ? `${note} Not all fit: narrow the filters.` : note;
    },
    (message) => (byId("matrix-note").textContent = message),
  );

/** @param {Row} row @param {Column} column @param {string} access */
function cellNode(row, column, access) {
  const button = element("button", access, access);
  button.tabIndex = -1;
  button.ariaLabel = `${column.label}, ${row.action_pattern} on ${row.resource_pattern}: ${access}`;
  button.addEventListener("click", () => {
    document.forms[0].reset();
    byId("subject").value = column.subject.id ?? "";
    byId("roles").value = column.subject.roles?.join(", ") ?? "";
    byId("action").value = row.action;
    byId("resource").value = row.resource.id ?? "";
    byId("resource-roles").value = row.resource.roles?.join(", ") ?? "";
    byId("tenant").value = byId("matrix-tenant").value;
    if (row.environment.host) byId("environment").value = JSON.stringify(row.environment);
    if (row.resource.roles || row.environment.host || byId("tenant").value) byId("more").setAttribute("open", "");
    byId("matrix").querySelector("[aria-current]")?.removeAttribute("aria-current");
    button.ariaCurrent = "true";
    void decide().then(() => byId("verdict")?.scrollIntoView({ block: "nearest" }));
  });
  return element("td", "", button);
}

/** The matrix is one stop for Tab, and the arrow keys move inside it. @param {KeyboardEvent} event */
function moveInMatrix(event) {
  const step = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
  const cell = /** @type {HTMLElement} */ (event.target).closest("td");
  const row = cell?.closest("tr");
  if (!step || !cell || !row) return;
  event.preventDefault();
  const next = row.closest("table")?.rows[row.rowIndex + step[0]]?.cells[cell.cellIndex + step[1]]?.querySelector("button");
  if (!next) return;
  byId("matrix").querySelector('[tabindex="0"]')?.setAttribute("tabindex", "-1");
  next.tabIndex = 0;
  next.focus();
}

const showRules = () =>
  ask(
    "/api/rules",
    () => ({ words: byId("rules-search").value }),
    (/** @type {{total: number, rules: Rule[]}} */ { total, rules }) => {
      const items = rules.map(({ id, effect, enforced, place, fields }) => {
        const entries = fields.slice(1).flatMap(([key, value]) => [element("dt", "", key), element("dd", "", value)]);
        return element("li", enforced ? "" : "idle", element("span", `tag ${effect}`, effect), element("strong", "", id), element("span", "faint", ` ${place}`), element("dl", "", ...entries));
      });
      byId("rules").replaceChildren(...items);
      byId("rules-note").textContent = total > rules.length ? `The first ${rules.length} of ${total} rules.` : counted(total);
    },
    (message) => (byId("rules-note").textContent = message),
  );

function readPlanForm() {
  const { request, at } = readForm();
  if (!request) throw new Error("A plan is not for a URL. Clear that field.");
  if (!request.action || !byId("plan-type").value) throw new Error("Fill in an action and the type of the rows.");
  return {
    request: { ...request, resource: { type: byId("plan-type").value.trim() } },
    columns: list("plan-columns", "\n"),
    absent: list("plan-absent"),
    dialect: byId("plan-dialect").value,
    allow_superset: byId("plan-superset").checked,
    at,
  };
}

const showPlan = () =>
  ask(
    "/api/plan",
    readPlanForm,
    (/** @type {Plan} */ { kind, sql, superset, missing_attributes, type_errors }) => {
      const [style, words] = { none: ["denied", "No rows"], all: ["allowed", "All rows"], some: ["conditional", "Some rows"] }[kind];
      const verdict = element("p", style, element("strong", "", words), superset && ", as a superset: check each row before showing it");
      const missing = missing_attributes.length > 0 ? [element("p", "", `Missing attributes: ${missing_attributes.join(", ")}`)] : [];
      const errors = type_errors.map((error) => element("p", "", `Type error: ${error}`));
      const parameters = sql.parameters.map((value, at) => element("li", "", element("span", "faint", `${at + 1}: `), element("code", "", JSON.stringify(value))));
      byId("plan").replaceChildren(Object.assign(verdict, { id: "plan-kind" }), ...missing, ...errors, element("pre", "", `WHERE ${sql.predicate}`), element("ul", "", ...parameters));
    },
    (message) => byId("plan").replaceChildren(element("p", "", element("span", "tag unknown", "no plan"), message)),
  );

/** @param {number} rules */
const counted = (rules) => (rules === 1 ? "1 rule" : `${rules} rules`);

/** @param {string} chosen */
function selectTab(chosen) {
  for (const name of TABS) {
    byId(`${name}-tab`).ariaSelected = String(name === chosen);
    byId(`${name}-tab`).tabIndex = name === chosen ? 0 : -1;
    byId(`${name}-panel`).hidden = name !== chosen;
  }
  byId(`${chosen}-tab`).focus();
}

/** @param {{revision: string | null, rules: number, error: string | null, warnings: Warning[], schema: Schema | null}} state */
function showState({ revision, rules, error, warnings, schema }) {
  showWarnings(warnings);
  showSchema(schema);
  byId("revision").textContent = revision ? `${counted(rules)}, revision ${revision.slice(0, 12)}` : "No policy is loaded.";
  byId("load-error").hidden = !error;
  byId("load-error-title").textContent = revision ? "The files do not load. The page shows the last good revision." : "The files do not load.";
  byId("load-error-text").textContent = error;
  if (revision) void Promise.all([showMatrix(), showRules(), showPlan(), decide()]);
}

/** Follows the files for as long as the page is open. */
async function follow() {
  let shown = "";
  for (;;) {
    const state = await fetch("/api/state").then((response) => response.text(), () => "");
    if (!state) byId("revision").textContent = "The playground has stopped.";
    else if (state !== shown) showState(JSON.parse(state));
    shown = state;
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
  }
}

byId("request").addEventListener("submit", (event) => {
  event.preventDefault();
  byId("matrix").querySelector("[aria-current]")?.removeAttribute("aria-current");
  void decide();
});
byId("copy").addEventListener("click", copyTest);
byId("matrix").addEventListener("keydown", moveInMatrix);
byId("matrix-panel").addEventListener("input", showMatrix);
byId("rules-panel").addEventListener("input", showRules);
byId("plan-panel").addEventListener("input", showPlan);
byId("request").addEventListener("input", () => byId("plan-panel").hidden || showPlan());
byId("plan-tab").addEventListener("focus", showPlan);
for (const [at, name] of TABS.entries()) {
  byId(`${name}-tab`).addEventListener("click", () => selectTab(name));
  byId(`${name}-tab`).addEventListener("keydown", ({ key }) => {
    const step = { ArrowLeft: TABS.length - 1, ArrowRight: 1 }[key];
    if (step) selectTab(TABS[(at + step) % TABS.length]);
  });
}
void follow();
