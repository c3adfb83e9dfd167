// What the server sends. /openapi.json describes the routes.
type Point = [number, number];
type Place = { x_m: number; y_m: number; yaw_rad?: number | null };
type Zone = { name: string; kind: "keep-out" | "slow"; corners_m: Point[]; speed_mps: number };
type Wish = { item: string; colour: string; place: string };

interface Me {
  name: string;
  role: "patient" | "staff" | "admin";
  items: string[];
  taught: string[];
  places: string[];
}

interface FetchRequest extends Wish {
  id: number;
  status: "queued" | "sent" | "underway" | "delivered" | "failed" | "cancelled";
  urgent: boolean;
  asked_by: string;
  reason: string;
  asked_at: string;
  ended_at: string | null;
  position: number | null;
  eta_s: number | null;
  stage: string;
  arrived: boolean;
}

interface Question {
  key: string;
  text: string;
  expects: "request" | "yes-no";
  asked_by: string;
  place: string;
}

interface Robot {
  name: string;
  online: boolean;
  state: string;
  detail: string;
  stop_reason: string;
  halt_reason: string;
  battery_percent: number | null;
  charging: boolean;
  pose: [number, number, number] | null;
  route_m: Point[];
  question: Question | null;
  held: { id: number; item: string; place: string }[];
  up_to_date: boolean;
  site_problem: string;
}

interface Alert {
  id: number;
  text: string;
  place: string;
  x_m: number | null;
  y_m: number | null;
  raised_at: string;
}

interface WardState {
  robots: Robot[];
  requests: FetchRequest[];
  waiting: number;
  alerts: Alert[];
  revision: string;
}

interface Layout {
  places: Record<string, Place>;
  refuges: Record<string, Place>;
  docks: Record<string, Place>;
  zones: Zone[];
}

interface WardMap {
  image: {
    resolution_m: number;
    origin: [number, number, number];
    size_px: Point;
    tag: string;
  } | null;
  layout: Layout;
  layout_tag: string;
  fixed_places: Record<string, Place>;
  fixed_zones: Zone[];
  items: { label: string; position_m: Point }[];
}

interface View {
  node: Element;
  update?: (state: WardState) => void;
}
