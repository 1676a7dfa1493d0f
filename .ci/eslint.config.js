const js = require("@eslint/js");
const globals = require("globals");

module.exports = [
  js.configs.recommended,
  { files: ["src/**/*.js"], languageOptions: { globals: globals.browser } },
  { files: ["examples/**/*.js", "tests/**/*.js", ".ci/*.js"], languageOptions: { globals: globals.node, sourceType: "commonjs" } },
];
