// A node-opcua peer on 127.0.0.1 whose certificate an authority has signed.
//
//   node signed.js server|client DIR PORT URI
//
// DIR holds key.pem and chain.pem, and what it trusts is in DIR/trusted and DIR/issuers. As a server it prints a line
// once it listens, and ends with its input. As a client it prints the server's state, or why it got no session.
"use strict";

const report = (object) => process.stdout.write(`${JSON.stringify(object)}\n`);
console.log = console.error; // node-opcua logs to standard output

const ua = require("node-opcua");

const [role, folder, port, applicationUri] = process.argv.slice(2);
const files = { certificateFile: `${folder}/chain.pem`, privateKeyFile: `${folder}/key.pem` };
const store = (rootFolder) => new ua.OPCUACertificateManager({ rootFolder, automaticallyAcceptUnknownCertificate: false });
const securityMode = ua.MessageSecurityMode.SignAndEncrypt;
const securityPolicy = ua.SecurityPolicy.Basic256Sha256;

async function serve() {
  const server = new ua.OPCUAServer({
    ...files,
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    port: Number(port),
    serverInfo: { applicationUri },
    serverCertificateManager: store(folder),
    userCertificateManager: store(folder),
    securityModes: [securityMode],
    securityPolicies: [securityPolicy],
  });
  await server.start();
  report({ listening: true });
  await new Promise((resolve) => process.stdin.on("end", resolve).resume());
}

async function visit() {
  const client = ua.OPCUAClient.create({
    ...files,
    applicationUri,
    clientCertificateManager: store(folder),
    securityMode,
    securityPolicy,
    connectionStrategy: { maxRetry: 0 },
  });
  await client.connect(`opc.tcp://127.0.0.1:${port}`);
  const session = await client.createSession({ type: ua.UserTokenType.UserName, userName: "ada", password: "correct horse" });
  const state = await session.read({ nodeId: ua.VariableIds.Server_ServerStatus_State });
  report({ state: ua.ServerState[state.value.value] });
}

(role === "server" ? serve() : visit()).catch((error) => report({ error: error.message })).finally(() => process.exit());
