// Command sumdb-check verifies a Tallylog with Go's sumdb/note and sumdb/tlog.
//
//	sumdb-check VKEY URL [EARLIER_CHECKPOINT...]
package main

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"reflect"
	"strconv"
	"strings"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"
)

const height = 8

// remote is a log's URL.
type remote string

func main() {
	log.SetFlags(0)
	if len(os.Args) < 3 {
		log.Fatal("usage: sumdb-check VKEY URL [EARLIER_CHECKPOINT...]")
	}
	verifier, site := must(note.NewVerifier(os.Args[1])), remote(os.Args[2])
	tree := open(verifier, site.get("checkpoint"))
	hashes := tlog.TileHashReader(tree, site)
	for seq, entry := range site.entries(tree.N) {
		seq := int64(seq)
		served := site.proof(fmt.Sprintf("inclusion/%d/%d", seq, tree.N))
		check(tlog.CheckRecord(served, tree.N, tree.Hash, seq, tlog.RecordHash(entry)))
		same(served, must(tlog.ProveRecord(tree.N, seq, hashes)))
	}
	for old := int64(1); old <= tree.N; old++ {
		served := site.proof(fmt.Sprintf("consistency/%d/%d", old, tree.N))
		check(tlog.CheckTree(served, tree.N, tree.Hash, old, must(tlog.TreeHash(old, hashes))))
		same(served, must(tlog.ProveTree(tree.N, old, hashes)))
	}
	for _, path := range os.Args[3:] {
		old := open(verifier, must(os.ReadFile(path)))
		// Read at its own size, which needs the partial tiles of that size.
		must(tlog.TreeHash(old.N, tlog.TileHashReader(old, site)))
		check(tlog.CheckTree(must(tlog.ProveTree(tree.N, old.N, hashes)), tree.N, tree.Hash, old.N, old.Hash))
	}
	fmt.Printf("verified %d entries and %d earlier checkpoints\n", tree.N, len(os.Args)-3)
}

func open(verifier note.Verifier, signed []byte) tlog.Tree {
	lines := strings.Split(must(note.Open(signed, note.VerifierList(verifier))).Text, "\n")
	if len(lines) != 4 || lines[0] != verifier.Name() {
		log.Fatalf("not a checkpoint of %s: %q", verifier.Name(), lines)
	}
	return tlog.Tree{N: must(strconv.ParseInt(lines[1], 10, 64)), Hash: must(tlog.ParseHash(lines[2]))}
}

func (r remote) Height() int { return height }

func (r remote) SaveTiles([]tlog.Tile, [][]byte) {}

// ReadTiles respells Go's paths, which have a height and call bundles "data".
func (r remote) ReadTiles(tiles []tlog.Tile) ([][]byte, error) {
	respell := strings.NewReplacer("tile/8/data/", "tile/entries/", "tile/8/", "tile/")
	var bodies [][]byte
	for _, tile := range tiles {
		bodies = append(bodies, r.get(respell.Replace(tile.Path())))
	}
	return bodies, nil
}

func (r remote) entries(size int64) [][]byte {
	var entries [][]byte
	for _, tile := range tlog.NewTiles(height, 0, size) {
		// Some releases list every width of the last tile.
		if tile.L > 0 || tile.W < 1<<height && tile.N<<height+int64(tile.W) < size {
			continue
		}
		tile.L = -1
		for bundle := must(r.ReadTiles([]tlog.Tile{tile}))[0]; len(bundle) > 0; {
			end := 2 + int(binary.BigEndian.Uint16(bundle))
			entries, bundle = append(entries, bundle[2:end]), bundle[end:]
		}
	}
	if int64(len(entries)) != size {
		log.Fatalf("the bundles have %d entries, and the checkpoint %d", len(entries), size)
	}
	return entries
}

func (r remote) proof(path string) []tlog.Hash {
	var answer struct{ Hashes []string }
	check(json.Unmarshal(r.get("v1/proofs/"+path), &answer))
	var proof []tlog.Hash
	for _, digits := range answer.Hashes {
		proof = append(proof, *(*tlog.Hash)(must(hex.DecodeString(digits))))
	}
	return proof
}

func (r remote) get(path string) []byte {
	answer := must(http.Get(string(r) + "/" + path))
	defer answer.Body.Close()
	if answer.StatusCode != http.StatusOK {
		log.Fatalf("%s: %s", path, answer.Status)
	}
	return must(io.ReadAll(answer.Body))
}

func same(served, computed []tlog.Hash) {
	if len(served)+len(computed) > 0 && !reflect.DeepEqual(served, computed) {
		log.Fatalf("the log served the proof %v, and its tiles give %v", served, computed)
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
