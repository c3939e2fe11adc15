// Sends any service request through node-opcua, on 127.0.0.1 only.
//
//   node requests.js --port N --password TEXT --pki DIR
//
// Each line of input is {user, request}, and gets a line with the response, or with {fault}. Each user has one session.
// An object with the key "$" becomes the node-opcua class of that name.
"use strict";

const report = (object) => process.stdout.write(`${JSON.stringify(object)}\n`);
console.log = console.error; // node-opcua logs to standard output

const { createInterface } = require("node:readline");
const { parseArgs } = require("node:util");
const ua = require("node-opcua");

const names = ["port", "password", "pki"];
const { values: options } = parseArgs({ options: Object.fromEntries(names.map((name) => [name, { type: "string" }])) });
const certificates = new ua.OPCUACertificateManager({ rootFolder: options.pki });
const sessions = new Map();
const FROM_TEXT = { Buffer: (text) => Buffer.from(text, "hex"), DateTime: (text) => new Date(text), NodeId: ua.coerceNodeId };

function revive(_key, value) {
  if (!value?.$) return value;
  const { $, ...fields } = value;
  return $ in FROM_TEXT ? FROM_TEXT[$](fields.text) : new ua[$](fields);
}

function plain(value) {
  if (value instanceof ua.StatusCode) return value.name + (value.hasOverflowBit ? "+Overflow" : "");
  if (value instanceof ua.NodeId) return value.toString();
  if (value instanceof ua.Variant) return plain(value.value);
  if (value instanceof ua.LocalizedText) return value.text;
  if (value instanceof Date) return value.getTime() / 1000;
  if (Buffer.isBuffer(value)) return { $: "Buffer", text: value.toString("hex") };
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return Array.from(value, plain);
  if (value === null || typeof value !== "object") return value ?? null;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, plain(inner)]));
}

async function logIn(userName) {
  const client = ua.OPCUAClient.create({
    clientCertificateManager: certificates,
    connectionStrategy: { maxRetry: 0 },
    endpointMustExist: false,
    requestedSessionTimeout: 600000,
  });
  await client.connect(`opc.tcp://127.0.0.1:${options.port}`);
  return client.createSession({ type: ua.UserTokenType.UserName, userName, password: options.password });
}

async function main() {
  for await (const line of createInterface({ input: process.stdin })) {
    const { user, request } = JSON.parse(line, revive);
    if (!sessions.has(user)) sessions.set(user, await logIn(user));
    await new Promise((resolve) =>
      sessions.get(user).performMessageTransaction(request, (error, response) => {
        resolve(report(error ? { fault: /Bad\w+/.exec(error.message)?.[0] ?? error.message } : plain(response)));
      }),
    );
  }
}

main().then(
  () => process.exit(0),
  (error) => {
    console.error(error);
    process.exit(1);
  },
);
