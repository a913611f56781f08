using System.IO.Compression;
using Caustic.Documents;
using Caustic.Files;
using Caustic.Models;
using Caustic.Stored;
using Caustic.Tests.Files;

namespace Caustic.Tests.Stored;

/// <summary>The file of a stored solution, and the problem inside it.</summary>
public sealed class ArchiveTests : IDisposable
{
    private static readonly string Format1 = Path.Combine(Scratch.Root, "tests", "Caustic.Tests", "Files", "Format1");

    /// <summary>What `caustic solve stored.toml --save stored.npz` wrote.</summary>
    private static readonly string Sample = Path.Combine(Format1, "stored.npz");

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void The_stored_sample_of_format_1_opens()
    {
        var solution = StoredSolution.Load(Sample);

        // The wind array is 0.5 throughout, so S = height − (1 − 0.5)t + cos of the nearest angle that can be reached.
        Assert.Equal([0.5, 1], solution.Times);
        Assert.Equal(["climb", "turn"], solution.ControlNames);
        PointResult point = solution.At([0.3, 2 + 4 * Math.PI], time: 0.5);
        Honesty.Covers(point.Value, 0.3 - 0.25 + Math.Cos(2.25));
        Assert.Equal([-1, 0.5], point.Control.Values.Select(control => control.Number()));
    }

    /// <summary>A new key of a problem fails here until <see cref="ProblemWriter"/> has it.</summary>
    [Fact]
    public void Every_problem_reads_back_the_same() => Assert.All(Directory.GetFiles(Format1, "*.toml"), path =>
    {
        Problem problem = ProblemFile.Load(path).Problem with { Report = new() };
        var (text, arrays) = ProblemWriter.Write(problem);
        Problem reread = (ProblemReader.OfText(text, "text", "") with { Arrays = arrays }).Read().Problem;

        Assert.Equal(Json.Text(ProblemFacts.Of(Model.Of(problem))), Json.Text(ProblemFacts.Of(Model.Of(reread))));
        Assert.Equal(Model.Of(problem).Features, Model.Of(reread).Features);
        Assert.Equal(text, ProblemWriter.Write(reread).Text);
    });

    [Fact]
    public void A_problem_from_code_is_stored_as_it_was_solved()
    {
        var problem = new Problem
        {
            Hamiltonian = "p^2/2\n\t",
            Potential = "c",
            Initial = "x",
            Time = 0.1 + 0.2,
            Parameters = new Dictionary<string, NumericArray> { ["c"] = 1e21 / 3e20 },
            Domain = new Domain([-1e-7], [1e19]),
        };
        var (text, _) = ProblemWriter.Write(problem);
        Problem reread = ProblemFile.Parse(text).Problem;

        Assert.Equal((problem.Time, 1e19), (reread.Time, reread.Domain.Upper[0]));
        Assert.Equal(Model.Of(problem).Hamiltonian.WholeFormula, Model.Of(reread).Hamiltonian.WholeFormula);
    }

    [Fact]
    public void A_delegate_can_be_queried_and_not_saved()
    {
        var initial = Formula.OfPosition(x => x[0]);
        var solution = StoredSolution.Solve(
            new Problem { Hamiltonian = "p^2/2", Initial = initial, Time = 0, Domain = new([0], [1]) });

        Honesty.Covers(solution.At([0.3]).Value, 0.3);
        Assert.Contains("delegate", Assert.Throws<ProblemException>(() => solution.Save(scratch["a.npz"])).Message);
        Assert.Empty(scratch.Names);
    }

    [Fact]
    public void A_file_that_is_cut_or_has_a_bit_flipped_is_refused_or_answers_the_same()
    {
        byte[] whole = File.ReadAllBytes(Sample);
        static string Answers(byte[] bytes)
        {
            StoredSolution solution = SolutionArchive.Read(new MemoryStream(bytes), "sample");
            return Json.Text(ResultJson.Point(solution.At([0.3, 2], time: 0.7))) + solution.ToJson();
        }

        string expected = Answers(whole);
        var random = new Random(1);
        int refused = 0;
        for (int trial = 0; trial < 300; trial++)
        {
            // The directory at the end has no checksum, so it gets half of the flips.
            byte[] damaged = [.. whole];
            damaged[^random.Next(1, trial % 2 == 0 ? whole.Length : 800)] ^= (byte)(1 << random.Next(8));
            try
            {
                Assert.Equal(expected, Answers(damaged));
            }
            catch (ProblemException)
            {
                refused++;
            }
            Assert.Throws<ProblemException>(() => Answers(whole[..random.Next(whole.Length)]));
        }
        Assert.True(refused > 150);
    }

    [Theory]
    [InlineData("format.npy", "later release")]
    [InlineData("problem.toml", "lacks 'elsewhere.csv'")]
    [InlineData("times.npy", "damaged")]
    public void A_file_with_another_entry_is_refused(string name, string cause)
    {
        string path = scratch.Write("changed.npz", File.ReadAllBytes(Sample));
        using (ZipArchive archive = ZipFile.Open(path, ZipArchiveMode.Update))
        {
            archive.GetEntry(name).Delete();
            using Stream content = archive.CreateEntry(name).Open();
            if (name.EndsWith(".npy", StringComparison.Ordinal)) Npy.Write(content, [1], [2.0]);
            else content.Write("[data]\nc = { file = 'elsewhere.csv' }\n[equation]"u8);
        }
        Assert.Contains(cause, Assert.Throws<ProblemException>(() => StoredSolution.Load(path)).Message);
    }
}
