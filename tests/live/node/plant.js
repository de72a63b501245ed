// Two boilers' tags on loopback, with Float nodes, encryption and a password.
// Usage: node plant.js FOLDER PORT. It prints "listening", and then each write as a line of JSON.
const path = require("path");
const ua = require("node-opcua");

const folder = process.argv[2];
const tags = { Demand: ["Float", 5400], Remote: ["Boolean", true], Heartbeat: ["UInt16", 0] };
for (const [boiler, steam] of [["B1", 2700], ["B2", 2700]]) {
  tags[`${boiler}.Steam`] = ["Float", steam];
  tags[`${boiler}.Running`] = ["Boolean", true];
  tags[`${boiler}.Ready`] = ["Boolean", true];
  tags[`${boiler}.Tripped`] = ["Boolean", false];
  tags[`${boiler}.Enable`] = ["Boolean", false];
  tags[`${boiler}.SetPoint`] = ["Float", 0];
}

async function main() {
  const manager = (name) => new ua.OPCUACertificateManager({
    rootFolder: path.join(folder, name),
    automaticallyAcceptUnknownCertificate: true,
  });
  const server = new ua.OPCUAServer({
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    port: Number(process.argv[3]),
    certificateFile: path.join(folder, "server.pem"),
    privateKeyFile: path.join(folder, "server.key"),
    serverCertificateManager: manager("pki"),
    userCertificateManager: manager("users"),
    serverInfo: { applicationUri: "urn:steamfleet:node" },
    securityModes: [ua.MessageSecurityMode.SignAndEncrypt],
    securityPolicies: [ua.SecurityPolicy.Basic256Sha256],
    allowAnonymous: false,
    userManager: {
      isValidUser: (user, password) => user === "operator" && password === process.env.PLANT_PASSWORD,
    },
  });
  await server.initialize();
  const space = server.engine.addressSpace.registerNamespace("urn:test:plant");
  for (const [name, [type]] of Object.entries(tags)) {
    space.addVariable({
      organizedBy: server.engine.addressSpace.rootFolder.objects,
      nodeId: `s=${name}`,
      browseName: name,
      dataType: type,
      minimumSamplingInterval: 0,
      value: {
        get: () => new ua.Variant({ dataType: ua.DataType[type], value: tags[name][1] }),
        set: (variant) => {
          tags[name][1] = variant.value;
          if (name === "Heartbeat") tags.Demand[1] = 5400 + (variant.value % 2); // or it is stale
          if (name.endsWith("SetPoint")) tags[name.replace("SetPoint", "Steam")][1] = variant.value;
          console.log(JSON.stringify([name, ua.DataType[variant.dataType], variant.value]));
          return ua.StatusCodes.Good;
        },
      },
    });
  }
  await server.start();
  console.log("listening");
  process.stdin.on("end", () => process.exit(0)).resume();
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
