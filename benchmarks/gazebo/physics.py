"""Step harbour.sdf in Gazebo, under Gazebo's own Python. Each line of input and output is JSON.

In: `thrust` (N, port and starboard), `ferry` (x, y, yaw), and perhaps `place` (the boat's).
Out, 0.1 s later: `time`, `position`, `orientation` (x, y, z, w), and the body-frame `twist`.

Gazebo floats the hull and damps it. Its Thruster system listens only to topics, for which this
release has no Python bindings, so the propellers are forces at their places. They are not what the
sketch says: they lag, one is weaker, and they give less astern, at low throttle and at speed.
"""

import json
import math
import os
import sys
from pathlib import Path

import gz.common5
from gz.math7 import Pose3d, Vector3d
from gz.sim8 import Link, Model, TestFixture, World, world_entity

STEP, STEPS = 0.01, 10  # s, as in the world; and steps for each line
PROPELLERS = ((-0.7, 0.4, -0.1), 0.95), ((-0.7, -0.4, -0.1), 0.85)  # place (m), and efficiency
MOST, ASTERN, LAG = 60.0, 0.6, 0.3  # N; share of the force; s
SLIP = 0.06  # of the force, lost for each m/s of advance


class Harbour:
    def __init__(self):
        self.order, self.shafts, self.reading, self.hull = {}, [0.0, 0.0], {}, None
        self.fixture = TestFixture(str(Path(__file__).with_name("harbour.sdf")))
        self.fixture.on_pre_update(self.push)
        self.fixture.on_post_update(self.read)
        self.fixture.finalize()

    def push(self, info, ecm):
        if self.hull is None:
            world = World(world_entity(ecm))
            self.models = {n: Model(world.model_by_name(ecm, n)) for n in ("boat", "ferry")}
            self.hull = Link(self.models["boat"].link_by_name(ecm, "base_link"))
            self.hull.enable_velocity_checks(ecm, True)
            return
        for key, name, height in (("place", "boat", 0.095), ("ferry", "ferry", 0.0)):
            if pose := self.order.pop(key, None):
                self.models[name].set_world_pose_cmd(ecm, Pose3d(*pose[:2], height, 0, 0, pose[2]))
        rotation, speed = self.hull.world_pose(ecm).rot(), self.reading["twist"][0]
        force, moment = Vector3d(), Vector3d()
        for i, (place, efficiency) in enumerate(PROPELLERS):
            asked = max(-1.0, min(self.order["thrust"][i] / MOST, 1.0))
            self.shafts[i] += (asked - self.shafts[i]) * STEP / LAG
            shaft = self.shafts[i]
            push = MOST * efficiency * math.copysign(abs(shaft) ** 1.15, shaft)
            push *= 1.0 - SLIP * speed if shaft > 0.0 else ASTERN
            along = rotation.rotate_vector(Vector3d(push, 0, 0))
            force += along
            moment += rotation.rotate_vector(Vector3d(*place)).cross(along)
        self.hull.add_world_wrench(ecm, force, moment)

    def read(self, info, ecm):
        pose = self.hull.world_pose(ecm)
        p, q = pose.pos(), pose.rot()
        motion = self.hull.world_linear_velocity(ecm), self.hull.world_angular_velocity(ecm)
        body = [q.rotate_vector_reverse(each) for each in motion]
        self.reading = {
            "time": info.iterations * STEP,
            "position": [p.x(), p.y(), p.z()],
            "orientation": [q.x(), q.y(), q.z(), q.w()],
            "twist": [value for each in body for value in (each.x(), each.y(), each.z())],
        }


def main():
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Gazebo's own words go to stderr
    gz.common5.set_verbosity(2)
    harbour = Harbour()
    server = harbour.fixture.server()
    for line in sys.stdin:
        harbour.order = json.loads(line)
        server.run(True, STEPS, False)
        print(json.dumps(harbour.reading), file=answers, flush=True)
    os._exit(0)  # the renderer may hang as it shuts down


if __name__ == "__main__":
    main()
