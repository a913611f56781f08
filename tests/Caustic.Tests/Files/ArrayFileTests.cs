using System.Text;
using Caustic.Files;

namespace Caustic.Tests.Files;

public sealed class ArrayFileTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("0.5,-1\n2,0.25\n")]
    [InlineData("\uFEFFx,y\r\n0.5,-1\r\n2,0.25\r\n")]
    [InlineData("x,y\r0.5,-1\r2,0.25")]
    [InlineData("Survey, 2024, north\n\nx,y\n0.5,-1\n,\n\n2,0.25\n,,\n")]
    [InlineData("sep=;\nX (m);Y (m)\n0,5;−1\n2;0,25\n")]
    [InlineData("0,5\t-1\n2\t0,25\n")]
    [InlineData("# saved by numpy\n5.0e-01  -1.0e+00\n 2.0e+00 2.5e-01\n")]
    [InlineData("0,5 -1\n2 0,25\n")]
    [InlineData("\"0,5\",\"-1\"\n\"2\",\"0,25\"\n")]
    [InlineData("0.5 , -1 ,\n+2,\u00A0.25,\n")]
    [InlineData("name,y,x\n\"a, b\",-1,0.5\nc,0.25,2\n")]
    [InlineData(",0,1\n0,0.5,-1\n1,2,0.25\n")]
    [InlineData("\"\",\"a\",\"b\"\n\"1\",0.5,-1\n\"2\",2,0.25\n")]
    [InlineData(";;\n;0,5;-1\n;2;0,25\n")]
    public void Points_are_the_same_however_they_were_saved(string text) =>
        Assert.Equal([[0.5, -1], [2, 0.25]], ArrayFile.ReadPoints(scratch.Write("points.csv", text), 2));

    [Fact]
    public void Every_encoding_gives_the_same_points()
    {
        Encoding[] encodings = [Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.UTF32, Encoding.Latin1];
        foreach (Encoding encoding in encodings)
        {
            byte[] bytes = [.. encoding.Preamble, .. encoding.GetBytes("Größe\nx;y\n0,5;1\n")];
            string path = scratch.Write("points.csv", bytes);
            Assert.Equal([[0.5, 1]], ArrayFile.ReadPoints(path, 2));
        }
    }

    [Theory]
    [InlineData("0,5\n0,25\n", 1, 1, "decimal commas")]
    [InlineData("x\n1\n0,25\n", 1, 3, "decimal commas")]
    [InlineData("0,5,1,5\n", 2, 1, "decimal commas")]
    [InlineData("1,250\t3\n2,500\t4\n", 2, 1, "thousands")]
    [InlineData("1.250,5;3\n", 2, 1, "thousands")]
    [InlineData("1.250;3\n0,5;4\n", 2, 2, "one decimal mark")]
    [InlineData("0.1,O.2\n0.3,0.4\n", 2, 1, "'O.2'")]
    [InlineData("0.1,0.2\n0.3,nan\n", 2, 2, "'nan'")]
    [InlineData("0.1,0.2\n,0.3\n", 2, 2, "empty")]
    [InlineData("x,y\n#N/A,0.2\n0.3,0.4\n", 2, 2, "'#N/A'")]
    [InlineData("#DIV/0!\n0.3\n", 1, 1, "'#DIV/0!'")]
    [InlineData("0.1,0.2\n0.3", 2, 2, "1 cells")]
    public void A_doubtful_row_is_refused_with_its_line(string text, int dimension, int line, string cause)
    {
        string path = scratch.Write("points.csv", text);
        var refusal = Assert.Throws<ProblemException>(() => ArrayFile.ReadPoints(path, dimension));
        Assert.Equal((scratch["points.csv"], line), (refusal.File, refusal.Line));
        Assert.Contains(cause, refusal.Message);
    }

    [Fact]
    public void A_table_is_a_matrix_and_a_single_column_is_a_vector()
    {
        NumericArray matrix = ArrayFile.Read(scratch.Write("a.csv", "1,2,3\n4,5,inf\n")),
            vector = ArrayFile.Read(scratch.Write("b.csv", "speed\n1\n2\n"));
        Assert.Equal([2, 3], matrix.Shape);
        Assert.Equal([1, 2, 3, 4, 5, double.PositiveInfinity], matrix.Values);
        Assert.Equal([2], vector.Shape);
    }

    [Theory]
    [InlineData("x,y,speed\n0,0,1\n0,1,2\n", "coordinates")]
    [InlineData(",0.5\n1,2\n", "is empty")]
    [InlineData("", "no row of numbers")]
    [InlineData("title\n\f\n", "no row of numbers")]
    [InlineData("PK\u0003\u0004", "archive")]
    public void What_is_not_an_array_of_values_is_refused(string text, string cause)
    {
        string path = scratch.Write("a.csv", text);
        Assert.Contains(cause, Assert.Throws<ProblemException>(() => ArrayFile.Read(path)).Message);
    }

    [Theory]
    [InlineData("<f8", false)]
    [InlineData(">f8", true)]
    [InlineData("<f4", true)]
    [InlineData(">f4", false)]
    [InlineData(">i2", true)]
    [InlineData("<i8", false)]
    [InlineData("|u1", true)]
    public void An_npy_file_is_read_in_any_type_order_and_endianness(string type, bool fortran)
    {
        // The item at [i, j, k] of the shape (2, 3, 4) is 12 i + 4 j + k.
        IEnumerable<int> stored = Enumerable.Range(0, 24).Select(n => fortran ? n % 2 * 12 + n / 2 % 3 * 4 + n / 6 : n);
        byte[] Item(int n) => type[1..] switch
        {
            "f8" => BitConverter.GetBytes((double)n),
            "f4" => BitConverter.GetBytes((float)n),
            _ => BitConverter.GetBytes((long)n)[..(type[2] - '0')],
        };
        byte[] items = [.. stored.SelectMany(n => type[0] == '>' ? Enumerable.Reverse(Item(n)) : Item(n))];
        NumericArray array = ArrayFile.Read(scratch.Write("a.npy", NpyBytes(type, fortran, "(2, 3, 4)", items)));
        Assert.Equal([2, 3, 4], array.Shape);
        Assert.Equal(Enumerable.Range(0, 24).Select(n => (double)n), array.Values);
    }

    [Theory]
    [InlineData("<f8", "(3,)", "cut off")]
    [InlineData("<f8", "(2000000000, 2000000000)", "cut off")]
    [InlineData("<f8", "(0, 3)", "empty")]
    [InlineData("<f8", "(-2,)", "shape")]
    [InlineData("<c16", "(1,)", "real numbers")]
    [InlineData("|O", "(1,)", "real numbers")]
    public void A_faulty_npy_file_says_what_is_wrong(string type, string shape, string cause) => Assert.Contains(cause,
        Assert.Throws<ProblemException>(
            () => ArrayFile.Read(scratch.Write("a.npy", NpyBytes(type, false, shape, new byte[16])))).Message);

    internal static byte[] NpyBytes(string type, bool fortran, string shape, byte[] items)
    {
        string header = $"{{'descr': '{type}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n";
        return [0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. Encoding.ASCII.GetBytes(header), .. items];
    }
}
