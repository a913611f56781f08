using Caustic.Files;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Tests.Files;

namespace Caustic.Tests.Problems;

/// <summary>initial_gradient from files.</summary>
public sealed class GradientSamplesTests : IDisposable
{
    private const int Nodes = 41;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("", 0.25, 0.75 + 0.75 + 0.1875)]
    [InlineData(", cells = true", 0.25, 0.5 + 1 + 0.25)]
    public void A_line_of_samples_is_integrated_exactly(string keys, double x, double integral)
    {
        scratch.Write("u.csv", "1\n2\n1\n0\n");
        Model model = ModelOf($"{{ file = \"u.csv\"{keys} }}", dimension: 1, "periodic");
        Assert.Equal(integral, InitialAt(model, x), 1e-12);
        Assert.Equal(2, model.PeriodOffsets[0], 1e-12);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Components_may_lie_along_the_first_or_the_last_axis(bool isFirst)
    {
        double[] u = Sample((x, y) => 2 * x + y), v = Sample((x, _) => x);
        double[] stacked = isFirst ? [.. u, .. v] : [.. u.Zip(v).SelectMany(pair => new[] { pair.First, pair.Second })];
        Save("u.npy", isFirst ? [2, Nodes, Nodes] : [Nodes, Nodes, 2], stacked);

        // S = x² + xy − 2, whose gradient is interpolated exactly.
        Assert.Equal(0.33 * 0.33 + 0.33 * 0.71 - 2, InitialAt(ModelOf("{ file = \"u.npy\" }", 2), 0.33, 0.71), 1e-10);
    }

    [Fact]
    public void Samples_of_a_gradient_give_its_potential_to_second_order()
    {
        Save("u.npy", [Nodes, Nodes], Sample((x, y) => Math.Cos(x) * Math.Exp(y)));
        Save("v.npy", [Nodes, Nodes], Sample((x, y) => Math.Sin(x) * Math.Exp(y)));
        Model model = ModelOf("[{ file = \"u.npy\" }, { file = \"v.npy\" }]", 2);
        Assert.Equal(Math.Sin(0.33) * Math.Exp(0.71) + Math.Sin(1) / Math.E, InitialAt(model, 0.33, 0.71), 1e-3);
    }

    [Fact]
    public void Samples_with_curl_are_refused()
    {
        Save("u.npy", [2, Nodes, Nodes], [.. Sample((_, y) => Math.Sin(y)), .. Sample((x, _) => 0.9 * Math.Sin(x))]);
        Assert.Contains("curl", Assert.Throws<ProblemException>(() => ModelOf("{ file = \"u.npy\" }", 2)).Message);
    }

    private static double InitialAt(Model model, params double[] x) =>
        model.Initial.Substitute(Kind.X, k => x[k]).Value;

    private static double[] Sample(Func<double, double, double> component)
    {
        static double Node(int index) => 2.0 * index / (Nodes - 1) - 1;
        return [.. Enumerable.Range(0, Nodes * Nodes).Select(n => component(Node(n / Nodes), Node(n % Nodes)))];
    }

    private void Save(string name, int[] shape, double[] values)
    {
        using FileStream stream = File.Create(scratch[name]);
        Npy.Write(stream, shape, values);
    }

    private Model ModelOf(string gradient, int dimension, string boundary = "open") => Model.Of(ProblemFile.Parse($$"""
        equation = { hamiltonian = "norm(p)^2/2", initial_gradient = {{gradient}}, time = 1 }
        domain = { dimension = {{dimension}}, lower = -1, upper = 1, boundary = "{{boundary}}" }
        """, scratch.Folder).Problem);
}
