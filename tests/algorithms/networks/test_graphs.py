"""The graph library against bctpy and networkx, and against graphs worked by hand."""

import warnings

import bct
import networkx as nx
import numpy as np
import pytest

from algorithms.networks import binary, weighted
from algorithms.networks.null_model import against_random, rewired

PAPER = np.array(
    [
        [0, 0.2, 0.7, 0.6, 0.3, 0.4],
        [0.2, 0, 1, 0.2, 0.9, 0.5],
        [0.7, 1, 0, 0.7, 0.5, 0.8],
        [0.6, 0.2, 0.7, 0, 0.3, 0.1],
        [0.3, 0.9, 0.5, 0.3, 0, 0.7],
        [0.4, 0.5, 0.8, 0.1, 0.7, 0],
    ]
)


def random_weights(nodes, seed):
    upper = np.triu(np.random.default_rng(seed).uniform(0.01, 1, (nodes, nodes)), k=1)
    return upper + upper.T


def of_edges(graph):
    return nx.to_numpy_array(graph, nodelist=sorted(graph)).astype(bool)[np.newaxis]


def graphs_of_every_kind(nodes):
    """From sparse and in pieces to dense; with tied weights; empty; complete."""
    matrices = np.array([random_weights(nodes, nodes), random_weights(nodes, 1).round(1)])
    swept = binary.strongest(matrices, np.array([0, *binary.SPARSITIES, 1]))
    return swept.reshape(-1, nodes, nodes)


def quietly(function, *arguments, **options):
    """The references warn as they divide by zero."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return function(*arguments, **options)


@pytest.mark.parametrize("nodes", [4, 8, 19])
def test_binary_metrics_match_bctpy_and_networkx(nodes):
    graphs = graphs_of_every_kind(nodes)
    nodal = {name: metric(graphs) for name, metric in binary.NODAL.items()}
    whole = {name: metric(graphs) for name, metric in binary.GLOBAL.items()}
    for place, graph in enumerate(graphs.astype(float)):
        network = nx.from_numpy_array(graph)
        closeness = np.array([nx.harmonic_centrality(network)[node] for node in range(nodes)]) / (nodes - 1)
        spectrum = nx.laplacian_spectrum(network)
        expected_nodal = {
            "degree": bct.degrees_und(graph),
            "clustering": quietly(bct.clustering_coef_bu, graph),
            "efficiency": closeness,
            "path_length": [1 / value if value else np.nan for value in closeness],
            "local_efficiency": quietly(bct.efficiency_bin, graph, local=True),
            "betweenness": quietly(bct.betweenness_bin, graph),
        }
        expected_whole = {
            "clustering": nx.average_clustering(network),
            "global_efficiency": nx.global_efficiency(network),
            "path_length": 1 / nx.global_efficiency(network) if graph.any() else np.nan,
            "local_efficiency": nx.local_efficiency(network),
            "assortativity": quietly(bct.assortativity_bin, graph) if graph.any() else np.nan,
            "synchronisation": spectrum[1] / spectrum[-1] if graph.any() else np.nan,
        }
        for found, expected in ((nodal, expected_nodal), (whole, expected_whole)):
            for name, value in expected.items():
                np.testing.assert_allclose(found[name][place], value, atol=1e-9, err_msg=f"{name} of graph {place}")


@pytest.mark.parametrize("nodes", [5, 8, 19])
def test_thresholding_matches_bctpy(nodes):
    weights = random_weights(nodes, 3)
    for sparsity, graph in zip(
        binary.SPARSITIES, binary.strongest(weights[np.newaxis], binary.SPARSITIES)[0], strict=True
    ):
        np.testing.assert_array_equal(graph, bct.threshold_proportional(weights, sparsity) > 0)


def test_among_tied_weights_the_earlier_pair_wins_and_zero_is_no_edge():
    tied = 1 - np.eye(4)
    tied[2, 3] = tied[3, 2] = 0
    half, whole = binary.strongest(tied[np.newaxis], np.array([0.5, 1]))[0]
    assert np.argwhere(np.triu(half)).tolist() == [[0, 1], [0, 2], [0, 3]]
    assert np.triu(whole).sum() == 5


def test_hierarchy_by_hand():
    # A bow tie: four nodes of degree 2 and clustering 1, and one of degree 4 and clustering 1/3.
    bow_tie = nx.Graph([(0, 1), (0, 2), (1, 2), (0, 3), (0, 4), (3, 4)])
    assert binary.hierarchy(of_edges(bow_tie))[0] == pytest.approx(np.log(3) / np.log(2))
    assert np.isnan([binary.hierarchy(of_edges(graph))[0] for graph in (nx.complete_graph(5), nx.path_graph(5))]).all()


def test_an_area_skips_the_steps_that_are_undefined():
    curves = np.array([binary.SPARSITIES, np.where(binary.SPARSITIES < 0.5, np.nan, 2), np.full(19, np.nan)])
    np.testing.assert_allclose(binary.area(curves), [0.45, 0.9, np.nan])


@pytest.mark.parametrize("sparsity", [0.2, 0.5, 0.8])
def test_random_graphs_keep_every_degree_differ_and_are_seeded(sparsity):
    graph = binary.strongest(random_weights(12, 0)[np.newaxis], np.array([sparsity]))[0, 0]
    random = rewired(graph)
    assert (random.sum(axis=2) == graph.sum(axis=1)).all()
    assert (random == random.transpose(0, 2, 1)).all()
    assert not random.diagonal(axis1=1, axis2=2).any()
    assert len({each.tobytes() for each in random}) == 100
    np.testing.assert_array_equal(random, rewired(graph))


def test_normalised_metrics_agree_with_bctpys_random_graphs_on_a_small_world():
    graph = of_edges(nx.connected_watts_strogatz_graph(24, 6, 0.1, seed=1))[0]
    theirs = [bct.randmio_und(graph.astype(float), 5, seed=seed)[0] for seed in range(40)]
    ours, random_assortativity = against_random(graph), [bct.assortativity_bin(each) for each in theirs]
    gamma = bct.clustering_coef_bu(graph.astype(float)).mean() / np.mean(
        [bct.clustering_coef_bu(each) for each in theirs]
    )
    assert ours["gamma"] == pytest.approx(gamma, rel=0.1)
    assert ours["lambda"] == pytest.approx(
        np.mean([bct.efficiency_bin(each) for each in theirs]) / bct.efficiency_bin(graph.astype(float)), rel=0.01
    )
    assert ours["sigma"] == ours["gamma"] / ours["lambda"] > 2
    z_score = (bct.assortativity_bin(graph.astype(float)) - np.mean(random_assortativity)) / np.std(
        random_assortativity, ddof=1
    )
    assert ours["assortativity_z"] == pytest.approx(z_score, abs=0.5)


def test_a_graph_that_cannot_be_rewired_has_no_z_score():
    complete, empty = (against_random(of_edges(graph)[0]) for graph in (nx.complete_graph(6), nx.empty_graph(6)))
    assert (complete["gamma"], complete["lambda"]) == (1, 1)
    assert np.isnan([complete["synchronisation_z"], *empty.values()]).all()


@pytest.mark.parametrize("nodes", [4, 8, 19])
def test_weighted_metrics_match_bctpy_and_networkx(nodes):
    full = random_weights(nodes, 2)
    stack = np.array([full, full * (full > 0.5), full * (full > 0.85), full.round(0), 1 - np.eye(nodes), 0 * full])
    for place, weights in enumerate(stack):
        np.testing.assert_allclose(weighted.strength(stack)[place], bct.strengths_und(weights))
        np.testing.assert_allclose(weighted.clustering(stack)[place], quietly(bct.clustering_coef_wu, weights))
        assert weighted.global_efficiency(stack)[place] == pytest.approx(quietly(bct.efficiency_wei, weights))
        labels, network = weighted.louvain(stack)[place], nx.from_numpy_array(weights)
        if weights.any():
            communities = [set(np.flatnonzero(labels == label)) for label in set(labels)]
            assert weighted.modularity(stack)[place] == pytest.approx(nx.community.modularity(network, communities))
            # Louvain's result depends on the order of its visits, so ours must lie within what others' orders give.
            others = [
                nx.community.modularity(network, nx.community.louvain_communities(network, seed=seed))
                for seed in range(30)
            ]
            assert weighted.modularity(stack)[place] >= min(others) - 1e-9
    assert np.isnan(weighted.modularity(stack)[-1])


def test_louvain_finds_planted_communities():
    planted = np.arange(15) % 3
    weights = random_weights(15, 0) * np.where(planted[:, np.newaxis] == planted, 1, 0.1)
    labels = weighted.louvain(weights[np.newaxis])[0]
    np.testing.assert_array_equal(labels[:, np.newaxis] == labels, planted[:, np.newaxis] == planted)
    assert weighted.modularity(weights[np.newaxis])[0] == pytest.approx(bct.community_louvain(weights, seed=0)[1])


def test_the_papers_worked_example():
    """It prints 6.8 for the energy and 20.6 for the s-metric, which its own definitions do not give."""
    digits = {"link_density": 2, "energy": 2}
    found = {
        name: round(float(value[0]), digits.get(name, 1))
        for name, value in weighted.six_features(PAPER[np.newaxis]).items()
    }
    assert found == {
        "link_density": 0.53,
        "mean_degree": 2.6,
        "algebraic_connectivity": 1.9,
        "rich_club": 0.8,
        "energy": 6.08,
        "s_metric": 59.2,
    }
