// Sends any service request through node-opcua, on 127.0.0.1 only.
//
//   node requests.js --port N --password TEXT --pki DIR
//
// Each line of input is {user, request}, and gets a line with the response, or with {fault}. Each user has one session.
// An object with the key "$" becomes the node-opcua class of that name.
// A line with {user, count} makes that many logins at once, and gets a line with their outcomes.
"use strict";

const report = (object) => process.stdout.write(`${JSON.stringify(object)}\n`);
console.log = console.error; // node-opcua logs to standard output

const { createInterface } = require("node:readline");
const { parseArgs } = require("node:util");
const ua = require("node-opcua");

const names = ["port", "password", "pki"];
const { values: options } = parseArgs({ options: Object.fromEntries(names.map((name) => [name, { type: "string" }])) });
const certificates = new ua.OPCUACertificateManager({ rootFolder: options.pki, automaticallyAcceptUnknownCertificate: true });
const sessions = new Map();
const FROM_TEXT = {
  Buffer: (text) => Buffer.from(text, "hex"),
  DateTime: (text) => new Date(text),
  NodeId: ua.coerceNodeId,
  StatusCode: (name) => ua.StatusCodes[name],
};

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

async function connect() {
  const client = ua.OPCUAClient.create({
    clientCertificateManager: certificates,
    connectionStrategy: { maxRetry: 0 },
    endpointMustExist: false,
    requestedSessionTimeout: 600000,
  });
  await client.connect(`opc.tcp://127.0.0.1:${options.port}`);
  return client;
}

const logIn = (client, userName) =>
  client.createSession({ type: ua.UserTokenType.UserName, userName, password: options.password });

const faultOf = (error) => /Bad\w+/.exec(error.message)?.[0] ?? error.message;

async function logInTogether(user, count) {
  const clients = [];
  while (clients.length < count) clients.push(await connect());
  const outcomes = await Promise.all(clients.map((client) => logIn(client, user).then(() => "Good", faultOf)));
  await Promise.all(clients.map((client) => client.disconnect()));
  return outcomes;
}

async function send(user, request) {
  if (!sessions.has(user)) sessions.set(user, await logIn(await connect(), user));
  return new Promise((resolve) =>
    sessions.get(user).performMessageTransaction(request, (error, response) => {
      resolve(error ? { fault: faultOf(error) } : plain(response));
    }),
  );
}

async function main() {
  for await (const line of createInterface({ input: process.stdin })) {
    const { user, request, count } = JSON.parse(line, revive);
    report(await (request ? send(user, request) : logInTogether(user, count)));
  }
}

main().then(
  () => process.exit(0),
  (error) => {
    console.error(error);
    process.exit(1);
  },
);
