using Caustic.Files;
using Caustic.Files.Csv;

namespace Caustic.Tests.Files;

/// <summary>Tables as pandas, R and NumPy write them.</summary>
public sealed class TableLabelTests : IDisposable
{
    private static readonly double[] Matrix = [5.5, 1, 2, 3, 4.5, 5, 6, 7, 8];

    private readonly Scratch scratch = new();
    private readonly List<Warning> doubts = [];

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(",0,1,2\n0,5.5,1,2\n1,3,4.5,5\n2,6,7,8\n")]
    [InlineData(",a,b,c\n4,5.5,1,2\n9,3,4.5,5\n7,6,7,8\n")]
    [InlineData(" 0 1 2\n0 5.5 1 2\n1 3 4.5 5\n2 6 7 8\n")]
    [InlineData("Unnamed: 0,0,1,2\n0,5.5,1,2\n1,3,4.5,5\n2,6,7,8\n")]
    [InlineData(",Unnamed: 0,0,1,2\n0,0,5.5,1,2\n1,1,3,4.5,5\n2,2,6,7,8\n")]
    [InlineData("row,0,1,2\n0,5.5,1,2\n1,3,4.5,5\n2,6,7,8\n")]
    [InlineData("index,a,b,c\n0,5.5,1,2\n1,3,4.5,5\n2,6,7,8\n")]
    [InlineData("\"V1\" \"V2\" \"V3\"\n\"1\" 5.5 1 2\n\"2\" 3 4.5 5\n\"3\" 6 7 8\n")]
    [InlineData("\"a\" \"b\" \"c\"\n\"north\" 5.5 1 2\n\"middle\" 3 4.5 5\n\"south\" 6 7 8\n")]
    [InlineData("V1,V2,V3\n4,5.5,1,2\n9,3,4.5,5\n7,6,7,8\n")]
    [InlineData("\"V1\",\"V2\",\"V3\"\n5.5,1,2\n3,4.5,5\n6,7,8\n")]
    [InlineData("\"\",\"X\",\"V1\",\"V2\",\"V3\"\n\"1\",1,5.5,1,2\n\"2\",2,3,4.5,5\n\"3\",3,6,7,8\n")]
    [InlineData("\"1\" 5.5 1 2\n\"2\" 3 4.5 5\n\"3\" 6 7 8\n")]
    [InlineData("# a b c\n5.5 1 2\n3 4.5 5\n6 7 8\n")]
    [InlineData("Wave speeds\n5.5 1 2\n3 4.5 5\n6 7 8\n")]
    public void Plain_labels_are_passed_over_in_silence(string text)
    {
        NumericArray array = Read(text);
        Assert.Equal([3, 3], array.Shape);
        Assert.Equal(Matrix, array.Values);
        Assert.Empty(doubts);
    }

    [Theory]
    [InlineData("0,1,2\n5.5,1.0,2\n3.0,4.5,5\n6.0,7.0,8\n", true, null)]
    [InlineData("\"1\",\"2\",\"3\"\n5.5,1,2\n3,4.5,5\n6,7,8\n", true, null)]
    [InlineData("0,5.5,1.0,2\n1,3.0,4.5,5\n2,6.0,7.0,8\n", null, true)]
    [InlineData("a b c\n1 5.5 1 2\n2 3 4.5 5\n3 6 7 8\n", null, true)]
    public void Labels_that_could_be_data_bring_a_warning_until_they_are_settled(string text, bool? header, bool? index)
    {
        Assert.Equal(Matrix, Read(text, new CsvLabels(header, index)).Values);
        Assert.Empty(doubts);

        NumericArray asData = Read(text, new CsvLabels(Header: !header, Index: !index));
        Assert.Equal(12, asData.Values.Count);
        Assert.Empty(doubts);

        Assert.Equal(Matrix, Read(text).Values);
        Assert.Contains("header", Assert.Single(doubts).Message);
    }

    [Theory]
    [InlineData("0,1\n0,0\n", 4)]
    [InlineData("0\n0.5\n1\n", 3)]
    [InlineData("0,1,2\n1,2,3\n2,3,4\n", 9)]
    [InlineData("0,0.5,1\n1,1.5,2\n2,2,2\n", 9)]
    [InlineData("0,1,2\n0.5,1.5,2.5\n3,3,3\n", 9)]
    [InlineData("1,2,3,4\n0.5,0.5,0.5,0.5\n", 8)]
    [InlineData("id,a\n0,5\n1,3\n2,7\n", 6)]
    public void What_is_more_likely_data_is_read_so_with_a_warning(string text, int count)
    {
        Assert.Equal(count, Read(text).Values.Count);
        Assert.NotEmpty(doubts);
    }

    [Fact]
    public void A_table_without_a_header_whose_rows_and_columns_all_count_is_settled_by_that_alone()
    {
        Assert.Equal([3, 3], Read("0,1,2\n1,2,3\n2,3,4\n", new CsvLabels(Header: false)).Shape);
        Assert.Empty(doubts);
    }

    [Theory]
    [InlineData(",-1.0,0.0,1.0\n0.1,5.5,1,2\n0.2,3,4.5,5\n0.3,6,7,8\n")]
    [InlineData("x,-1.0,0.0,1.0\n0.1,5.5,1,2\n0.2,3,4.5,5\n0.3,6,7,8\n")]
    public void A_table_labelled_with_coordinates_is_refused_until_its_header_is_declared(string text)
    {
        Assert.Contains("header = true", Assert.Throws<ProblemException>(() => Read(text)).Message);
        Assert.Equal(Matrix, Read(text, new CsvLabels(Header: true)).Values);
    }

    [Theory]
    [InlineData("a,b,c\n5.5,1,2\n3,4.5,5\n6,7,8\n")]
    [InlineData("# a,b,c\n5.5,1,2\n3,4.5,5\n6,7,8\n")]
    [InlineData("# saved on Monday\n10,20,30\n5.5,1,2\n3,4.5,5\n6,7,8\n")]
    public void A_declared_header_costs_no_row_of_data(string text) =>
        Assert.Equal(Matrix, Read(text, new CsvLabels(Header: true)).Values);

    [Theory]
    [InlineData(",0,1\n0,True,False\n1,False,False\n")]
    [InlineData("\"V1\" \"V2\"\n\"1\" TRUE FALSE\n\"2\" FALSE FALSE\n")]
    public void A_mask_of_truth_values_is_ones_and_zeros(string text) => Assert.Equal([1, 0, 0, 0], Read(text).Values);

    [Theory]
    [InlineData("\"V1\" \"V2\"\n\"1\" 1 NA\n\"2\" 3 4\n", 2)]
    [InlineData("\"V1\",\"V2\"\nNA,NA\n3,4\n", 2)]
    [InlineData(",0,1\n0,1.0,2.0\n1,,4.0\n", 3)]
    [InlineData("nan nan\n3 4\n", 1)]
    public void A_missing_number_is_refused_with_its_line(string text, int line)
    {
        var refusal = Assert.Throws<ProblemException>(() => Read(text));
        Assert.Equal(line, refusal.Line);
        Assert.Contains("missing", refusal.Message);
    }

    [Theory]
    [InlineData("a,b\n5.0,2.0\n,\n3.0,4.0\n")]
    [InlineData("a\n5.0\n\"\"\n3.0\n")]
    [InlineData("a,b,c\n5.0,2.0,\n3.0,4.0,\n")]
    [InlineData("a,b,c\n,5.0,2.0\n,3.0,4.0\n")]
    public void A_row_or_column_of_missing_numbers_is_not_lost_in_silence(string text)
    {
        Read(text);
        Assert.Equal("empty_cells", Assert.Single(doubts).Code);
    }

    [Theory]
    [InlineData("# y,x\n-1,0.5\n0.25,2\n")]
    [InlineData("# y x\n-1,0.5\n0.25,2\n")]
    [InlineData("# columns: y (m), x (m)\n# measured in May\n-1 0.5\n0.25 2\n")]
    [InlineData("% y x\n-1 0.5\n0.25 2\n")]
    [InlineData("# id x2 x1\n7 -1 0.5\n8 0.25 2\n")]
    [InlineData("y,x\nm,m\n-1,0.5\n0.25,2\n")]
    [InlineData("x1,x0\n-1,0.5\n0.25,2\n")]
    [InlineData("\"y\" \"x\" \"depth\"\n\"1\" -1 0.5 NA\n\"2\" 0.25 2 3\n")]
    [InlineData("y x\n1 -1 0.5\n2 0.25 2\n")]
    [InlineData("\"X\",\"y\",\"x\"\n1,-1,0.5\n2,0.25,2\n")]
    [InlineData("Unnamed: 0,0,1\n0,0.5,-1\n1,2,0.25\n")]
    public void The_columns_of_points_are_found_by_name(string text)
    {
        Assert.Equal([[0.5, -1], [2, 0.25]], ReadPoints(text));
        Assert.Empty(doubts);
    }

    [Theory]
    [InlineData("0,1\n0.5,-1\n")]
    [InlineData("0,0.5,-1\n1,2,0.25\n")]
    [InlineData("z,x\n0.5,-1\n")]
    [InlineData("# first y and then x\n0.5,-1\n")]
    public void Points_that_could_be_read_in_two_ways_bring_a_warning(string text)
    {
        ReadPoints(text);
        Assert.Contains("header", Assert.Single(doubts).Message);
    }

    [Theory]
    [InlineData("0,1,2\n5.5,1.5,2.5\n3.5,4.5,5.5\n6.5,7.5,8.5\n", "", 5.5, true)]
    [InlineData("0,1,2,3,4\n1,0,0,1,0\n0,1,0,0,1\n0,0,1,0,0\n", "", 1, true)]
    [InlineData("0,1,2\n5.5,1.5,2.5\n3.5,4.5,5.5\n", ", header = true", 5.5, false)]
    [InlineData("0,1,2\n5.5,1.5,2.5\n3.5,4.5,5.5\n", ", header = false", 0, false)]
    public void The_warning_reaches_the_solution_and_the_tool(string table, string keys, double corner, bool warns)
    {
        scratch.Write("s0.csv", table);
        string path = scratch.Write("a.toml", $$"""
            equation = { hamiltonian = "norm(p)^2/2", initial = { file = "s0.csv"{{keys}} }, time = 0 }
            domain = { lower = [0, 0], upper = [1, 1] }
            report = { points = [[0, 0]] }
            """);

        Solution solution = Solver.Solve(ProblemFile.Load(path).Problem);
        Assert.Equal(corner, solution.Points[0].Value.Value.Value, 1e-9);
        Assert.Equal(warns, solution.Warnings.Any(warning => warning.Code == "header"));

        var (exit, json, error) = Scratch.Run("solve", path, "--json");
        Assert.Equal((0, warns, warns), (exit, json.Contains("\"header\""), error.Contains("s0.csv:1")));
    }

    private NumericArray Read(string text, CsvLabels labels = default) =>
        ArrayFile.Read(scratch.Write("a.csv", text), labels, doubts);

    private double[][] ReadPoints(string text) =>
        ArrayFile.ReadPoints(scratch.Write("a.csv", text), 2, default, doubts);
}
