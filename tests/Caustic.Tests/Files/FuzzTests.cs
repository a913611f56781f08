using System.Text;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Files;
using Caustic.Files.Csv;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Data;
using Caustic.Tests.Circuits;
using Caustic.Tests.Formulas;
using Decoder = Caustic.Engines.Quantum.Circuits.Decoder;

namespace Caustic.Tests.Files;

/// <summary>
/// Damaged input is read or refused, and nothing else happens. CAUSTIC_FUZZ=100000 sets the number
/// of inputs for each reader.
/// </summary>
public sealed class FuzzTests
{
    internal static readonly int Inputs =
        int.TryParse(Environment.GetEnvironmentVariable("CAUSTIC_FUZZ"), out int count) ? count : 1500;

    private static readonly string[] Pieces =
    [
        .. "[ ] [[ ]] { } ( ) , ; = . # \" ' \"\"\" ''' \\ - + * / ^ < == − π ² “ ∞ 😀".Split(' '),
        .. "0 1 -1 0.5 1e308 1e-320 99999999999999999999 inf nan".Split(' '),
        .. "true x y p v t x0 x99 xi sum( norm( where( dot( matmul( min( log( sqrt(".Split(' '),
        .. "[] {} \"\" 2024-01-01 \"steady\" True".Split(' '),
        " ", "\n", "\r", "\t", "\0", "\n[method]\n", "{ all = 0 }", "{ count = 3 }", "{ file = \"\" }",
        "{ region = \"x\" }", "{ sources = [] }",
    ];

    [Fact]
    public void Problem_files()
    {
        string folder = Path.Combine(Scratch.Root, "tests", "Caustic.Tests", "Files", "Format1");
        string[] seeds = [.. Directory.GetFiles(folder, "*.toml").Order().Select(File.ReadAllText)];
        Fuzz(random => Mutate(random, seeds[random.Next(seeds.Length)]), text =>
        {
            ProblemFile file = ProblemFile.Parse(text, folder);
            Solver.Prepare(file.Problem, file.Options);
        });
    }

    [Fact]
    public void Formulas()
    {
        FormulaReader reader = FormulaReader.For(new Dictionary<string, NumericArray>(), dimension: 2);
        Fuzz(random => Mutate(random, FormulaTests.Draw(random, depth: 3).Text), text =>
        {
            Expr formula = reader.Read(text, Kind.T | Kind.X | Kind.P, "formula");
            Tape.OfTimeAndPosition([formula.Expand(), formula.Derivative(Expr.X(0))], 2, Kind.P)
                .Evaluate(0.1, 0.2, 0.3, 0.4, 0.5);
            Assert.NotEmpty(formula.ToString());
        });
    }

    [Fact]
    public void Csv_files()
    {
        string[] seeds =
        [
            "x,y\n0.5,1\n2,3\n", "Title\n\n;a;b\n0;0,5;1\n1;2;3\n", "1 2\n3\t4\n", "\"1,5\",\"2\"\n", "7\n",
            ",Unnamed: 0,0,1\n0,0,5,6\n1,1,7,8\n", "\"V1\" \"V2\"\n\"1\" 5 NA\n\"2\" 7 8\n", "# y x\n0 1\n1 2\n2 5\n",
        ];
        bool?[] choices = [null, null, true, false];
        Fuzz(random => Mutate(random, seeds[random.Next(seeds.Length)]), text =>
        {
            int? dimension = text.Length % 2 == 0 ? null : 2;
            int choice = text.Sum(letter => letter);
            var labels = new CsvLabels(Header: choices[choice % 4], Index: choices[choice / 4 % 4]);
            var table = CsvTable.Parse(TextFile.Decode(Encoding.UTF8.GetBytes(text)), "a.csv", labels, dimension);
            if (dimension is null) Assert.NotEmpty(table.ToArray().Values);
            else Assert.Equal(2 * table.Rows, table.ToCoordinates(2).Length);
        });
    }

    [Fact]
    public void Npy_files()
    {
        string seed = Encoding.Latin1.GetString(ArrayFileTests.NpyBytes(">f4", fortran: true, "(2, 3)", new byte[64]));
        Fuzz(random => Mutate(random, seed), text =>
            Assert.NotEmpty(Npy.Read(new MemoryStream(Encoding.Latin1.GetBytes(text)), "a.npy").Values));
    }

    [Fact]
    public void Counts_files()
    {
        string[] seeds = [.. CountsFileTests.SameCounts.Select(row => row.Data)];
        Fuzz(random => Mutate(random, seeds[random.Next(seeds.Length)]),
            text => Assert.Equal(1, CountsFile.Parse(text, "a", 4).Fractions.Values.Sum(), 2e-3));
    }

    [Fact]
    public void Manifests()
    {
        string[] seeds = [.. DecodeTests.Stored.Select(name =>
            string.Concat(File.ReadAllLines(DecodeTests.Fixture($"{name}.json")).Select(line => line.Trim())))];
        Counts counts = CountsFile.Read(DecodeTests.Fixture("position-counts.json"), 11);
        Fuzz(random => Mutate(random, seeds[random.Next(seeds.Length)]), text =>
            Assert.NotEmpty(Json.Text(ResultJson.Of(new Decoder(ManifestFile.Parse(text, "a"), counts)
                .Decode(atNodes: text.Length % 2 == 0)))));
    }

    internal static void Fuzz(Func<Random, string> draw, Action<string> read)
    {
        var (random, accepted, input) = (new Random(1), 0, "");
        for (int i = 0; i < Inputs; i++)
        {
            input = draw(random);
            Exception fault = Record.Exception(() => read(input));
            Assert.True(fault is null or ProblemException, $"Input {i}:\n{input}\n{fault}");
            if (fault is null) accepted++;
        }
        Assert.InRange(accepted, Inputs / 50, Inputs * 0.9);
    }

    internal static string Mutate(Random random, string text)
    {
        for (int edits = random.Next(1, 4); edits > 0; edits--)
        {
            int at = random.Next(text.Length + 1);
            int end = Math.Min(text.Length, at + random.Next(8));
            int from = random.Next(text.Length + 1);
            int value = text.IndexOf("= ", at, StringComparison.Ordinal) + 2;
            int line = text.IndexOf('\n', Math.Min(value, text.Length));
            string piece = Pieces[random.Next(Pieces.Length)];
            text = random.Next(12) switch
            {
                0 => text[..at],
                1 or 2 => text[..at] + text[end..],
                3 => text.Insert(at, text[from..Math.Min(text.Length, from + 20)]),
                4 => text[..at] + (char)random.Next(256) + text[Math.Min(at + 1, text.Length)..],
                5 or 6 or 7 when value > 1 && line > 0 => text[..value] + piece + text[line..],
                8 => text[..at] + piece + text[end..],
                _ => text.Insert(at, piece),
            };
        }
        return text;
    }
}
