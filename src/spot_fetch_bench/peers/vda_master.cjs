// Drives one vehicle with vda-5050-lib's master: an order, a pause, an update and a cancel.
// It reads {broker, name, password, robot, points} from standard input, and prints each event.
const { MasterController, Topic } = require("vda-5050-lib");

const given = JSON.parse(require("node:fs").readFileSync(0, "utf8"));
const vehicle = { manufacturer: "spot_fetch", serialNumber: given.robot };
const transport = { brokerUrl: given.broker, username: given.name, password: given.password };
const master = new MasterController({ interfaceName: "uagv", vdaVersion: "2.0.0", transport }, {});
const tell = (...words) => console.log(words.join(" "));

/** Nodes `first` to `last`, released up to `base`. */
function order(orderUpdateId, first, base, last) {
  const indices = given.points.map((_, index) => index).slice(first, last + 1);
  const nodes = indices.map((index) => {
    const [x, y] = given.points[index];
    return {
      nodeId: `n${index}`,
      sequenceId: 2 * index,
      released: index <= base,
      nodePosition: { x, y, mapId: "ward", allowedDeviationXy: 0.6 },
      actions: [],
    };
  });
  const edges = indices.slice(1).map((index) => ({
    edgeId: `e${index}`,
    sequenceId: 2 * index - 1,
    released: index <= base,
    startNodeId: `n${index - 1}`,
    endNodeId: `n${index}`,
    actions: [],
  }));
  return { orderId: "tour", orderUpdateId, nodes, edges };
}

function instant(actionType) {
  const instantActions = [{ actionType, actionId: master.createUuid(), blockingType: "HARD" }];
  return new Promise((resolve, reject) => {
    const onActionStateChanged = ({ actionStatus }) => {
      if (actionStatus === "FINISHED" || actionStatus === "FAILED") {
        tell(actionType, actionStatus);
        resolve();
      }
    };
    const handlers = { onActionStateChanged, onActionError: reject };
    master.initiateInstantActions(vehicle, { instantActions }, handlers).catch(reject);
  });
}

function assign(sent, onNode = () => {}) {
  return new Promise((resolve, reject) => {
    const handlers = {
      onNodeTraversed: ({ nodeId }) => {
        tell("at", nodeId);
        onNode(nodeId);
      },
      onOrderProcessed: (error, cancelled, active) => {
        tell("order", error?.errorType ?? (cancelled ? "cancelled" : active ? "waits" : "done"));
        resolve();
      },
    };
    master.assignOrder(vehicle, sent, handlers).catch(reject);
  });
}

function stateWith(condition) {
  return new Promise((resolve) => {
    master.subscribe(Topic.State, vehicle, (state) => condition(state) && resolve(state));
  });
}

async function main() {
  await master.start();
  const { agvPosition: at } = await stateWith((state) => state.agvPosition);
  given.points.unshift([at.x, at.y]);
  await assign(order(0, 0, 1, 2));
  await instant("startPause");
  await stateWith((state) => state.paused);
  await instant("stopPause");
  await assign(order(1, 2, 3, 3));
  let cancelling;
  await assign(order(2, 1, 3, 3), (nodeId) => {
    if (nodeId === "n2") cancelling = instant("cancelOrder");
  });
  await cancelling;
  await instant("cancelOrder");
  await master.stop();
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
