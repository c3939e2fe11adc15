// Someone else's SCADA, on node-opcua and on 127.0.0.1 only.
//
//   node client.js --pki DIR --port N --user NAME --password TEXT --alarm NAME
//
// It trusts the certificates in DIR/trusted/certs. It reports each step as a line of JSON, and waits for a line of
// input wherever the other side has to act first.
"use strict";

const report = (object) => process.stdout.write(`${JSON.stringify(object)}\n`);
console.log = console.error; // node-opcua logs to standard output

const { on } = require("node:events");
const { createInterface } = require("node:readline");
const { parseArgs } = require("node:util");
const ua = require("node-opcua");

const NAMESPACE = "urn:sunkeel:operator";
const FIELDS = [
  "EventId", "EventType", "ConditionName", "Message", "Severity", "Time", "Retain", "ClientUserId",
  "ActiveState.Id", "AckedState.Id",
];
const PAGE = 7;
const SPAN_MS = 20000;

const names = ["pki", "port", "user", "password", "alarm"];
const { values: options } = parseArgs({ options: Object.fromEntries(names.map((name) => [name, { type: "string" }])) });
const input = createInterface({ input: process.stdin }).on("close", () => process.exit());
const lines = input[Symbol.asyncIterator]();

function expectGood(status) {
  if (!status.isGood()) throw new Error(status.toString());
}

// Returns a function that waits for the item's next notification to pass a test.
async function monitor(subscription, item, parameters) {
  const monitored = ua.ClientMonitoredItem.create(subscription, item, parameters, ua.TimestampsToReturn.Both);
  const changes = on(monitored, "changed");
  await new Promise((resolve, reject) => monitored.once("initialized", resolve).once("err", reject));
  return async (isWanted = () => true) => {
    for (;;) {
      const [change] = (await changes.next()).value;
      if (isWanted(change)) return change;
    }
  };
}

async function monitorEvents(subscription) {
  const filter = ua.constructEventFilter(FIELDS, ua.ofType("AlarmConditionType"));
  const typeDefinitionId = ua.resolveNodeId("ConditionType");
  filter.selectClauses.push(new ua.SimpleAttributeOperand({ typeDefinitionId, attributeId: ua.AttributeIds.NodeId }));
  const item = { nodeId: ua.resolveNodeId("Server"), attributeId: ua.AttributeIds.EventNotifier };
  const next = await monitor(subscription, item, { filter, queueSize: 100 });
  return async () => {
    for (;;) {
      const fields = await next();
      const event = Object.fromEntries([...FIELDS, "ConditionId"].map((name, at) => [name, fields[at].value]));
      if (!event.ConditionName || event.ConditionName === options.alarm) return event;
    }
  };
}

async function readPages(session, nodeId, startTime, endTime) {
  const historyReadDetails = new ua.ReadRawModifiedDetails({
    startTime, endTime, numValuesPerNode: PAGE, isReadModified: false, returnBounds: false,
  });
  const pages = [];
  let continuationPoint;
  do {
    const nodesToRead = [{ nodeId, continuationPoint }];
    const timestampsToReturn = ua.TimestampsToReturn.Source;
    const request = new ua.HistoryReadRequest({ historyReadDetails, nodesToRead, timestampsToReturn });
    const [result] = (await session.historyRead(request)).results;
    pages.push(result.historyData.dataValues.map((each) => [+each.sourceTimestamp, each.value.value]));
    continuationPoint = result.continuationPoint;
  } while (continuationPoint?.length);
  return pages;
}

async function operate(session) {
  const index = (await session.readNamespaceArray()).indexOf(NAMESPACE);
  const valueOf = (name) => ({ nodeId: `ns=${index};s=${name}`, attributeId: ua.AttributeIds.Value });
  const subscription = await session.createSubscription2({ requestedPublishingInterval: 50, publishingEnabled: true });

  const mu = valueOf("control.mu");
  const before = (await session.read(mu)).value.value;
  const nextMu = await monitor(subscription, mu, { queueSize: 10 });
  expectGood(await session.write({ ...mu, value: { value: { dataType: ua.DataType.Double, value: 0.9 } } }));
  const after = (await nextMu((change) => change.value.value !== before)).value.value;
  const nextEvent = await monitorEvents(subscription);
  report({ before, after });

  const raised = await nextEvent();
  expectGood(await ua.callConditionRefresh(session, subscription.subscriptionId));
  const refreshed = [await nextEvent(), await nextEvent(), await nextEvent()];
  expectGood(await session.acknowledgeCondition(raised.ConditionId, refreshed[1].EventId, "On my way"));
  report({ raised, refreshed, acknowledged: await nextEvent() });

  const fromMs = Number((await lines.next()).value);
  const { nodeId } = valueOf("pcc.p_kw");
  report({
    forward: await readPages(session, nodeId, new Date(fromMs), new Date(fromMs + SPAN_MS)),
    backward: await readPages(session, nodeId, new Date(fromMs + SPAN_MS - 1), new Date(fromMs - 1)),
  });
}

async function main() {
  const client = ua.OPCUAClient.create({
    applicationName: "Leitwarte",
    clientCertificateManager: new ua.OPCUACertificateManager({
      rootFolder: options.pki,
      automaticallyAcceptUnknownCertificate: false,
    }),
    securityMode: ua.MessageSecurityMode.SignAndEncrypt,
    securityPolicy: ua.SecurityPolicy.Basic256Sha256,
    connectionStrategy: { maxRetry: 0 },
  });
  await client.clientCertificateManager.initialize();
  await client.createDefaultCertificate();
  report({ certificate: client.certificateFile });

  await lines.next();
  await client.connect(`opc.tcp://127.0.0.1:${options.port}`);
  const login = { type: ua.UserTokenType.UserName, userName: options.user, password: options.password };
  const session = await client.createSession(login);
  await operate(session);
  await session.close();
  await client.disconnect();
}

main().then(
  () => process.exit(0),
  (error) => {
    console.error(error);
    process.exit(1);
  },
);
