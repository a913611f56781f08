using Caustic.Engines.Train.Cores;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Evaluation;

namespace Caustic.Engines.Train.Chains;

/// <summary>The terms of a formula on one site, as f(t, x), or on one bond, as f(t, x, y).</summary>
/// <param name="formula">In t, and in x1 and x2 for the site and the next.</param>
/// <param name="key">The key to blame if it is not a number.</param>
internal sealed class LocalTerm(Expr formula, string key)
{
    /// <summary>An overflow counts as this, which no path pays and no sum overflows with.</summary>
    private const double Prohibitive = 1e150;

    public static readonly Expr[] Variables = [Expr.T, Expr.X(0), Expr.X(1)];

    private readonly Tape tape = new([formula], Variables);

    public Expr Formula => formula;
    public bool IsZero { get; } = formula.Is(0);
    public bool IsSmooth { get; } = formula.IsSmooth();

    public double At(double time, double x, double y = 0) => tape.Evaluate(time, x, y)[0];

    public double[] Along(double time, double[] x) => [.. Over(time, [0], x, rowsAreX: false).Real];

    /// <summary>A row for each x, and a column for each y.</summary>
    public DenseMatrix Over(double time, double[] x, double[] y) => Over(time, x, y, rowsAreX: true);

    private DenseMatrix Over(double time, double[] rows, double[] columns, bool rowsAreX)
    {
        var values = new DenseMatrix(rows.Length, columns.Length);
        if (IsZero) return values;

        using Evaluator evaluator = tape.Rent();
        evaluator.Input(0).Fill(time);
        Span<double> ofRows = evaluator.Input(rowsAreX ? 1 : 2), ofColumns = evaluator.Input(rowsAreX ? 2 : 1);
        for (int first = 0; first < values.Count; first += Evaluator.Block)
        {
            int count = Math.Min(Evaluator.Block, values.Count - first);
            for (int done = 0; done < count;)
            {
                var (row, column) = Math.DivRem(first + done, columns.Length);
                int length = Math.Min(count - done, columns.Length - column);
                ofRows.Slice(done, length).Fill(rows[row]);
                columns.AsSpan(column, length).CopyTo(ofColumns[done..]);
                done += length;
            }
            evaluator.Run(count);
            evaluator.Output(0)[..count].CopyTo(values.Real[first..]);
        }

        // The sum of squares is finite unless some value needs a look.
        if (!(values.Norm < Prohibitive)) Limit(values.Real);
        return values;
    }

    private void Limit(Span<double> values)
    {
        foreach (ref double value in values)
        {
            ProblemException.Require(!double.IsNaN(value), key,
                "It is NaN where a path may go, which is beyond the box too. Make it a real number on all of space.");
            value = Math.Clamp(value, -Prohibitive, Prohibitive);
        }
    }
}
