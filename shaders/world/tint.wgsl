// The colours that a debug view lays over the city and the terrain.

struct Tinted {
    @builtin(position) clip: vec4<f32>,
    @location(0) tint: vec4<f32>,
}

// Slightly nearer than the surface that it lies on.
fn tinted(point: vec3<f32>, tint: vec4<f32>) -> Tinted {
    return Tinted(project(point) * vec4(1.0, 1.0, 1.00001, 1.0), tint);
}

@vertex
fn vertex_tinted_city(in: VertexInput) -> Tinted {
    return tinted(in.position + in.origin, in.y);
}

@vertex
fn vertex_tinted_ground(in: VertexInput) -> Tinted {
    return tinted(sunk(in.position + in.origin), in.y);
}

@fragment
fn fragment_tinted(in: Tinted) -> @location(0) vec4<f32> {
    return in.tint;
}
