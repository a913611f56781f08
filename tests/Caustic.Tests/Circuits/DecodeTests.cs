using System.Text.Json;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Files;
using Caustic.Numerics.Randomness;
using Caustic.Solving;
using Caustic.Tests.Files;

namespace Caustic.Tests.Circuits;

public class DecodeTests
{
    /// <summary>
    /// Manifests of examples/small-circuit.toml in format 1, each with counts. They must never be written again.
    /// </summary>
    internal static readonly string[] Stored = ["position", "gradient"];

    internal static string Fixture(string file) =>
        Path.Combine(Scratch.Root, "tests", "Caustic.Tests", "Circuits", "Format1", file);

    [Theory]
    [InlineData("position", "value", new[] { -0.1463022, -0.1204962, 0.0457319 }, 1e-3)]
    [InlineData("gradient", "gradient", new[] { -0.2071967, 0.3130942, 0.4913573 }, 2e-2)]
    public void A_stored_manifest_decodes_to_the_true_answers(string name, string quantity, double[] truth,
        double mostError)
    {
        var (exit, output, error) =
            Scratch.Run("decode", Fixture($"{name}.json"), Fixture($"{name}-counts.json"), "--json");
        Assert.Equal(0, exit);
        Assert.Contains("do not cover a device's noise", error, StringComparison.Ordinal);
        foreach (var (point, expected) in JsonDocument.Parse(output).RootElement.GetProperty("points").EnumerateArray()
            .Zip(truth))
        {
            JsonElement estimate = quantity == "value" ? point.GetProperty(quantity) : point.GetProperty(quantity)[0];
            Assert.InRange(estimate.GetProperty("error").GetDouble(),
                Math.Abs(estimate.GetProperty("estimate").GetDouble() - expected) / 1.5, mostError);
        }
    }

    [Theory]
    [InlineData("forced", null, 0)]
    [InlineData("forced", null, 4)]
    [InlineData("forced", 0, 2)]
    [InlineData("open", null, 0)]
    [InlineData("walls", 0, 0)]
    [InlineData("coupled", 1, 0)]
    [InlineData("signed", null, 0)]
    [InlineData("signed", 0, 0)]
    public void The_errors_of_exact_probabilities_cover_the_truth_at_points_and_nodes(string name, int? axis,
        int rounds)
    {
        Job job = Samples.Job(Samples.Text(name), options => options with { AmplificationRounds = rounds });
        CircuitExport export = CircuitExport.Of(job, name, axis);
        var decoder = new Decoder(Reread(export.Manifest), Samples.Probabilities(export));
        Solution truth =
            Solver.Solve(job.Model.Problem,
                job.Options with { Engine = Engine.Digital, Tolerance = 1e-6, AmplificationRounds = 0 });
        foreach (PointResult point in decoder.Decode()
            .Points.Concat(decoder.Decode(atNodes: true).Points.Where((_, i) => i % 5 == 0)))
        {
            PointResult known = truth.Evaluator([.. point.X]);
            var (found, expected) = axis is { } k ? (point.Gradient[k], known.Gradient[k]) : (point.Value, known.Value);
            double miss = Math.Abs(
                found.Value.Value - (name == "signed" ? Math.Abs(expected.Value.Value) : expected.Value.Value));
            Assert.InRange(found.Error, miss / 2 - expected.Error, axis is null ? 2e-2 : 0.3);
        }
        Assert.DoesNotContain(decoder.Decode().Warnings, warning =>
            warning.Code is "success_mismatch" or "method_unchecked");
    }

    [Fact]
    public void The_offset_gives_S_from_a_probability_and_a_shift_reaches_a_point_between_nodes()
    {
        Job job = Samples.Job(Samples.Text("forced"));
        CircuitExport export = CircuitExport.Of(job, "a", point: [0.3]);
        Manifest manifest = export.Manifest;
        int node = Array.FindIndex(manifest.Axes[0].Coordinates(), x => Math.Abs(x - 0.3) < 1e-12);
        double probability =
            Samples.Probabilities(export).Fractions.Where(entry => Counts.Read(entry.Key, manifest.Position[0]) == node
            && manifest.SuccessOutcomes.Contains(Counts.Read(entry.Key, manifest.SuccessQubits)))
            .Sum(entry => entry.Value);
        Assert.Equal(CircuitEngine.Instance.Solve(job).Points[2].Value.Value.Value,
            manifest.Offset - manifest.Nu * Math.Log(probability), 1e-10);
    }

    [Fact]
    public void Interpolation_between_nodes_is_as_good_as_a_shift()
    {
        Job job = Samples.Job(Samples.Text("forced"), options => options with { Tolerance = 1e-6 });
        CircuitExport export = CircuitExport.Of(job, "a");
        Estimate decoded = new Decoder(export.Manifest, Samples.Probabilities(export)).Decode().Points[2].Value;
        Assert.True(export.Converged);
        Assert.Equal(CircuitEngine.Instance.Solve(job).Points[2].Value.Value.Value, decoded.Value.Value, 1e-8);
    }

    [Fact]
    public void The_parabolic_schemes_distance_from_the_equation_is_in_the_errors()
    {
        string text = Samples.Text("walls").Replace("p^2/2'\nviscosity = 0.1", "p^2/2 + 8*p^4'");
        Job job = Samples.Job(text, options => options with { Scheme = SchemeKind.Parabolic, Tolerance = 1e-2 });
        CircuitExport export = CircuitExport.Of(job, "a");
        Estimate decoded = new Decoder(export.Manifest, Samples.Probabilities(export)).Decode().Points[0].Value;
        double miss = Math.Abs(decoded.Value.Value - Solver.Solve(job.Model.Problem).Points[0].Value.Value.Value);
        Assert.InRange(miss, 0.01, decoded.Error + 1e-3);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Intervals_from_sampled_counts_cover_as_the_confidence_says(int point)
    {
        const long Shots = 1_000_000;
        CircuitExport export =
            CircuitExport.Of(Samples.Job(Samples.Text("forced"), options => options with { AmplificationRounds = 1 }),
                "a");
        Manifest manifest = export.Manifest with { Errors = new Dictionary<string, double[]>() };
        Counts exact = Samples.Probabilities(export);
        double truth = new Decoder(manifest, exact).Decode().Points[point].Value.Value.Value;
        int covered = Enumerable.Range(0, 200).Count(seed =>
        {
            long[] drawn = Draws.Multinomial(new Random(seed), Shots, [.. exact.Fractions.Values]);
            var counts =
                new Counts(exact.Fractions.Keys.Zip(drawn)
                    .ToDictionary(pair => pair.First, pair => (double)pair.Second / Shots), Shots);
            Estimate value = new Decoder(manifest, counts, 0.9).Decode().Points[point].Value;
            return Math.Abs(value.Value.Value - truth) <= value.Error;
        });
        Assert.InRange(covered, 168, 192);
    }

    [Fact]
    public void The_wrong_bit_order_is_noticed()
    {
        var (exit, _, error) =
            Scratch.Run("decode", Fixture("position.json"), Fixture("position-counts.json"), "--bit-order", "braket");
        Assert.Equal(3, exit);
        Assert.Contains("check --bit-order", error, StringComparison.Ordinal);
    }

    [Fact]
    public void Where_no_shot_lands_there_is_no_estimate()
    {
        using var scratch = new Scratch();
        var (exit, output, _) =
            Scratch.Run("decode", Fixture("position.json"), scratch.Write("a.json", """{"0x0": 100}"""));
        Assert.Equal(3, exit);
        Assert.Contains("No shot landed", output, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("\"format\": 1", "\"format\": 2", "Install a newer one")]
    [InlineData("\"offset\"", "\"other\"", "offset: It is missing")]
    [InlineData("\"qubits\": 11", "\"qubits\": 9", "success.qubits: It holds 9, not a whole number from 0 to 8")]
    [InlineData("\"success\"", "\"other\"", "This is no manifest")]
    public void A_damaged_manifest_is_refused_with_its_field(string from, string to, string cause)
    {
        string text = File.ReadAllText(Fixture("position.json")).Replace(from, to, StringComparison.Ordinal);
        Assert.Contains(cause, Assert.Throws<ProblemException>(() => ManifestFile.Parse(text, "a")).Message,
            StringComparison.Ordinal);
    }

    private static Manifest Reread(Manifest manifest) =>
        ManifestFile.Parse(Json.Text(ManifestFile.Document(manifest)), "a");
}
