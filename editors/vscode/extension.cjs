const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const [command, ...args] = workspace.getConfiguration("trellis").get("command");
  client = new LanguageClient(
    "trellis",
    "Trellis",
    { command, args },
    {
      documentSelector: [{ language: "trellis" }],
      synchronize: { fileEvents: workspace.createFileSystemWatcher("**/*.trl") },
    },
  );
  return client.start();
};

exports.deactivate = () => client?.stop();
