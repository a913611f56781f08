using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Circuits.Simulation;
using Caustic.Solving;

namespace Caustic.Tests.Circuits;

/// <summary>Small problems that between them reach every kind of factor, register and boundary.</summary>
internal static class Samples
{
    private static readonly Dictionary<string, string> Texts = new()
    {
        ["forced"] =
            Text("hamiltonian = 'p^2/2 + 0.3*p + 0.1*cos(pi*x)'\nviscosity = 0.08", "0.2*sin(pi*x)", 1, "periodic",
                "[[-0.5], [0], [0.3]]"),
        ["driven"] = Text("hamiltonian = 'p^2/2 + 0.2*sin(pi*(x - t))'\nviscosity = 0.1", "-0.2*cos(pi*x)", 1,
            "periodic", "[[0.25]]"),
        ["kernel"] =
            Text("lagrangian = 'v^2/2 + v^4/4 - 0.2*v - 0.1*sin(pi*x)'", "-0.2*cos(pi*x)", 1, "periodic", "[[0.125]]",
            "nu = 0.05\nsteps = 2"),
        ["open"] = Text("hamiltonian = 'p^2/2 - x^2/4'\nviscosity = 0.1", "x^2 - 0.2*x", 1, "open", "[[-0.25], [0.4]]"),
        ["walls"] =
            Text("hamiltonian = 'p^2/2'\nviscosity = 0.1", "0.3*cos(pi*(x + 1)/2)", 1, "reflecting", "[[0.5], [1]]"),
        ["coupled"] = Text("hamiltonian = '(p1^2 + p1*p2 + p2^2)/2 + 0.1*sin(pi*x)*cos(pi*y)'\nviscosity = 0",
            "-0.2*cos(pi*x) + 0.1*sin(pi*(x - y))", 2,
            "periodic", "[[0.25, -0.5], [0.1, 0.2]]", "nu = 0.1\nsteps = 2"),
        ["signed"] = Text("diffusion = 0.1\ndrift = [0.3]", "-sin(pi*x)", 1, "periodic", "[[0.25], [-0.5]]")
            .Replace("[equation]", "[parabolic]")
            .Replace("at_minimum = ['x^2']", ""),
    };

    public static string Text(string name) => Texts[name];

    public static Job Job(string text, Func<SolveOptions, SolveOptions> change = null)
    {
        ProblemFile file = ProblemFile.Parse(text);
        return Solver.Prepare(file.Problem,
            (change ?? (options => options))(file.Options with { Engine = Engine.Circuit, MaxSeconds = 1e4 }));
    }

    /// <summary>The exact probability of every outcome of an exported circuit.</summary>
    public static Counts Probabilities(CircuitExport export)
    {
        var state = new StateVector(export.Manifest.Qubits, Caustic.Numerics.Workers.Single);
        state.Apply(export.Gates);
        return new Counts(Enumerable.Range(0, 1 << state.Qubits)
            .ToDictionary(index => (UInt128)(uint)index, state.Probability), null);
    }

    private static string Text(
        string equation, string initial, int dimension, string boundary, string points, string method = "") => $"""
        [equation]
        {equation}
        initial = '{initial}'
        time = 0.4
        [domain]
        lower = [{string.Join(", ", Enumerable.Repeat(-1, dimension))}]
        upper = [{string.Join(", ", Enumerable.Repeat(1, dimension))}]
        boundary = '{boundary}'
        [report]
        points = {points}
        at_minimum = ['x^2']
        [method]
        {method}
        """;
}
