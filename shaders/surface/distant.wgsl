// The elements for a target that hears them all, and is near none.

fn add_elements(invocation: u32) {
    for (var number = body.elements.x + invocation; number < body.elements.y; number += at.y * GROUP) { add_far_element(number); }
}
