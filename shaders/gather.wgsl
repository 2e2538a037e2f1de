// Copies scattered tiles of a resident column side by side, so that one transfer brings them back.

struct List {
    tile_words: u32,
    tiles: array<u32>,
}

@group(0) @binding(0) var<storage, read> list: List;
@group(0) @binding(1) var<storage, read_write> gathered: array<u32>;
@group(0) @binding(2) var<storage, read> column: array<u32>;

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let source = list.tiles[group.x] * list.tile_words;
    let destination = group.x * list.tile_words;
    for (var word = lane; word < list.tile_words; word += 64u) {
        gathered[destination + word] = column[source + word];
    }
}
