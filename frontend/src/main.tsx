import { render } from "preact";
import { App } from "./shell/App";
import "./styles/theme.css";
import "./styles/base.css";
import "./styles/status.css";
import "./styles/ward.css";
import "./styles/patient.css";
import "./styles/trends.css";
import "./styles/networks.css";
import "./styles/admin.css";

render(<App />, document.getElementById("app") as HTMLElement);
