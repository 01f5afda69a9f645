// The elements for a target that may be near some, or out of reach of some. The teams of the task's workgroups each walk the
// tree of clusters, and take those within reach in turn.

@group(0) @binding(5) var<storage, read> clusters: array<Cluster>;

fn is_within_reach(ball: vec4f) -> bool {
    return distance(ball.xyz, task.point) <= ball.w + body.reach;
}

fn is_near(number: u32) -> bool {
    return length(stretched(elements[number].ball.xyz - task.point)) <= elements[number].near_zone;
}

fn add_cluster(cluster: Cluster, lane: u32) {
    let own = cluster.elements.x + lane;
    if own < cluster.elements.y && is_within_reach(elements[own].ball) && !is_near(own) { add_far_element(own); }
    if length(stretched(cluster.ball.xyz - task.point)) > cluster.near_zone { return; }
    for (var number = cluster.elements.x; number < cluster.elements.y; number++) {
        if !is_near(number) { continue; }
        take_element(number);
        add_near_element(lane);
    }
}

fn add_elements(invocation: u32) {
    var next = body.clusters.x;
    // The clusters within reach that other teams take before this one's next.
    var passed = invocation / PACK;
    while next < body.clusters.y {
        var found = Cluster();
        while next < body.clusters.y && found.elements.y == 0u {
            let cluster = clusters[next];
            let is_heard = is_within_reach(cluster.ball);
            next = select(cluster.after, next + 1u, is_heard);
            if !is_heard || cluster.elements.y == 0u { continue; }
            if passed == 0u { found = cluster; }
            passed = select(passed, at.y * GROUP / PACK, passed == 0u) - 1u;
        }
        if found.elements.y != 0u { add_cluster(found, invocation % PACK); }
    }
}
