// Starts `cgelang lsp`, and adds the command that solves the open model.
const path = require("path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

function program() {
  return vscode.workspace.getConfiguration("cgelang").get("program");
}

// The open file, or the model that imports it.
async function modelOf(document) {
  if (!client.isRunning()) {
    return document.uri.fsPath;
  }
  return client.sendRequest("cgelang/model", { uri: document.uri.toString() });
}

async function solve() {
  const document = vscode.window.activeTextEditor?.document;
  if (document?.languageId !== "cge" || document.isUntitled) {
    vscode.window.showInformationMessage("Open a saved .cge file to solve it.");
    return;
  }
  await vscode.workspace.saveAll();
  const model = await modelOf(document);
  // No shell takes part, so a path may hold any letter.
  const execution = new vscode.ProcessExecution(program(), ["solve", model], { cwd: path.dirname(model) });
  const task = new vscode.Task({ type: "process" }, vscode.TaskScope.Workspace, "solve", "cgelang", execution);
  task.presentationOptions = { clear: true };
  await vscode.tasks.executeTask(task);
}

async function activate(context) {
  context.subscriptions.push(vscode.commands.registerCommand("cgelang.solve", solve));
  const server = { command: program(), args: ["lsp"] };
  client = new LanguageClient("cgelang", server, { documentSelector: [{ language: "cge" }] });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`\`${program()} lsp\` did not start. Give its full path in the setting cgelang.program.`);
  }
}

function deactivate() {
  return client?.isRunning() ? client.stop() : undefined;
}

module.exports = { activate, deactivate };
