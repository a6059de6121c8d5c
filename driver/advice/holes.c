/*
 * A list is a treap in the list's own order. Each node knows the largest block under it and how
 * many there are, so a search skips a subtree in which nothing fits, and still counts its blocks.
 * For best fit the order is by size first.
 */
#include "driver/advice/advice.h"

static size_t list_for(const design_t *design, size_t size) {
    size_t low = 0, high = design->list_count - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (size <= design->list_tops[middle])
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static size_t count_of(const model_block_t *tree) { return tree ? tree->count : 0; }

static bool comes_after(const holes_t *holes, const model_block_t *a, const model_block_t *b) {
    if (holes->design->fits_compared == UNLIMITED && a->size != b->size) return a->size > b->size;
    return a->place != b->place ? a->place > b->place : a->start > b->start;
}

static model_block_t *summed(model_block_t *node) {
    node->largest = node->size;
    node->count = 1;
    for (size_t side = 0; side < 2; side++) {
        if (!node->children[side]) continue;
        node->largest = size_max(node->largest, node->children[side]->largest);
        node->count += node->children[side]->count;
    }
    return node;
}

/* ---- Adding and removing. Each adds to `*before` the blocks that come before this one. ------- */

static model_block_t *with(const holes_t *holes, model_block_t *tree, model_block_t *block,
                           size_t *before) {
    if (!tree) return summed(block);
    bool side = comes_after(holes, block, tree);
    if (side) *before += count_of(tree->children[0]) + 1;
    model_block_t *child = tree->children[side] = with(holes, tree->children[side], block, before);
    if (child->priority <= tree->priority) {
        tree->largest = size_max(tree->largest, block->size);
        tree->count++;
        return tree;
    }
    tree->children[side] = child->children[!side];
    child->children[!side] = summed(tree);
    return summed(child);
}

static model_block_t *joined(model_block_t *left, model_block_t *right) {
    if (!left || !right) return left ? left : right;
    if (left->priority > right->priority) {
        left->children[1] = joined(left->children[1], right);
        return summed(left);
    }
    right->children[0] = joined(left, right->children[0]);
    return summed(right);
}

static model_block_t *without(const holes_t *holes, model_block_t *tree, model_block_t *block,
                              size_t *before) {
    bool side = tree == block || comes_after(holes, block, tree);
    if (side) *before += count_of(tree->children[0]) + 1;
    if (tree == block) return joined(block->children[0], block->children[1]);
    tree->children[side] = without(holes, tree->children[side], block, before);
    if (tree->largest == block->size) return summed(tree);
    tree->count--;
    return tree;
}

/* A list in order of address has to be walked to find a block's place. */
void holes_add(holes_t *holes, model_block_t *block) {
    const design_t *design = holes->design;
    size_t before = 0;
    holes->draws = holes->draws * 1664525U + 1013904223U;
    block->priority = holes->draws;
    block->children[0] = block->children[1] = NULL;
    block->list = list_for(design, block->size);
    block->is_free = true;
    holes->count++;
    holes->bytes += block->size;
    holes->roots[block->list] = with(holes, holes->roots[block->list], block, &before);
    if (design->order == ORDER_ADDRESS && !design->is_implicit) holes->visits += before;
}

/* So has a list with no links back, to find the block before this one. */
void holes_remove(holes_t *holes, model_block_t *block) {
    size_t before = 0;
    holes->roots[block->list] = without(holes, holes->roots[block->list], block, &before);
    block->is_free = false;
    holes->count--;
    holes->bytes -= block->size;
    if (block->size <= holes->design->bare_size) holes->visits += before;
}

/* ---- Searching ------------------------------------------------------------------------------- */

typedef struct {
    size_t size, first_place;
    size_t fits_left, visits;
    model_block_t *found;
} search_t;

/* Goes through a tree in order. Returns true once the search is over. */
static bool scan(search_t *search, model_block_t *tree) {
    for (; tree; tree = tree->children[1]) {
        if (tree->place < search->first_place) continue;
        if (tree->largest < search->size) {
            search->visits += tree->count;
            return false;
        }
        if (scan(search, tree->children[0])) return true;
        search->visits++;
        if (tree->size < search->size) continue;
        if (!search->found || tree->size < search->found->size) search->found = tree;
        if (tree->size == search->size || !--search->fits_left) return true;
    }
    return false;
}

/* A real best fit looks at its whole list, or stops at the first of the blocks that fit exactly. */
static size_t visits_of_best_fit(model_block_t *tree, const search_t *search) {
    if (!search->found || search->found->size > search->size) return tree->count;
    search_t larger = {.size = search->size + 1, .fits_left = 1};
    size_t up_to_exact = scan(&larger, tree) ? larger.visits - 1 : larger.visits;
    return (tree->count + 1) / (up_to_exact - search->visits + 2);
}

model_block_t *holes_find(holes_t *holes, size_t size, size_t rover) {
    const design_t *design = holes->design;
    bool is_best = design->fits_compared == UNLIMITED;
    for (size_t list = list_for(design, size); list < design->list_count; list++) {
        model_block_t *tree = holes->roots[list];
        if (!tree) continue;
        search_t search = {size, design->next_fit ? rover : 0,
                           .fits_left = is_best ? 1 : design->fits_compared};
        if (!scan(&search, tree) && search.first_place) {
            search.first_place = 0;
            scan(&search, tree);
        }
        holes->visits += is_best ? visits_of_best_fit(tree, &search) : search.visits;
        if (search.found) return search.found;
    }
    return NULL;
}
