const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const command = workspace.getConfiguration("qgcl").get("command");
  client = new LanguageClient("qgcl", "QGCL", { command, args: ["lsp"] }, {
    documentSelector: ["file", "untitled"].map((scheme) => ({ language: "qgcl", scheme })),
    synchronize: { fileEvents: workspace.createFileSystemWatcher("**/*.qgcl") },
  });
  return client.start();
};

exports.deactivate = () => client?.stop();
