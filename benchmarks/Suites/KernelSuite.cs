using System.Runtime.CompilerServices;
using Caustic.Benchmarks.Harness;
using Caustic.Engines.Grids.Splitting;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Circuits.Simulation;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Transforms;
using Caustic.Numerics.Vectors;

namespace Caustic.Benchmarks.Suites;

/// <summary>
/// Each hot kernel on one thread, with its data in cache, against the fused multiply-adds that one core can do at the
/// same width. Operations are those of the formulas as written: a multiply-add counts 2, a division or a minimum 1, and
/// an exponential or a logarithm 25. So a kernel with no multiply-adds can reach about half of the peak.
/// </summary>
internal sealed class KernelSuite : ISuite
{
    private const int Line = 512, Repeats = 200;

    public string Name => "kernels";

    public void Run(Bench bench)
    {
        if (!bench.Wants("kernels")) return;
        Table table = bench.Table("share of one core's arithmetic peak", "kernel", "bits", "item", "time an item",
            "operations an item",
            "Gflop/s", "share");
        foreach (int width in ((int[])[128, 256, 512]).Where(width => width <= Simd.Width))
        {
            double? peak = null;
            void Row(string kernel, string item, double items, double operations, Action work)
            {
                double seconds = bench.Time(() => { work(); return 0; }).Seconds / items, rate = operations / seconds;
                peak ??= rate;
                table.Row(kernel, width, item, Show.Seconds(seconds), Show.Figure(operations), Show.Figure(rate / 1e9),
                    $"{rate / peak:P0}");
            }

            Row("multiply-add (the peak)", "lane", MultiplyAdds.Count * (width / 64), 2, () =>
                Simd.Run(new MultiplyAdds(new double[1]), width));

            // Slopes 82, travel 14, cubics 24 and their envelope 11.
            var envelope = new EnvelopePass(KineticTerm.Square([1]), Line / 2.0, 0, h: 0.5, Line, closed: true, width);
            Row("envelope of characteristics", "node", Repeats * Line, 131, () => Pass(envelope));

            // With a bump one node wide, a block of 8 has 25 sources. Each takes an exponential and 12 more for the
            // block, and a multiply-add for each node; then come a logarithm and 10 more.
            var soft = new SoftMinimum(new Parabola(1, 0, 0, Reach: 40), temperature: 1, Line, closed: true, width);
            Row("soft minimum", "node", Repeats * Line, 25 * (37 / 8.0 + 2) + 35, () => Pass(soft));

            // The usual count of 5 log₂ n for each transform, and 6 for the product.
            Row("convolution by FFT", "amplitude", Repeats * Convolutions.Length * (width / 64),
                2 * 5 * Math.Log2(Convolutions.Length) + 6,
                () => Simd.Run(new Convolutions(), width));

            const int Qubits = 14;
            var state = new StateVector(Qubits, Workers.Single, width);
            CircuitBlock turns = CircuitBlock.Sequence(Enumerable.Range(0, Qubits)
                .Select(qubit => CircuitBlock.Of(new Gate(GateKind.Ry, qubit) { Angle = 0.3 }))).Times(20);
            Row("state-vector rotation", "amplitude", 20 * Qubits << Qubits, 6, () => state.Apply(turns));

            // The evaluator always runs at the widest. Horner's rule for degree 8 takes 16.
            if (width != Simd.Width) continue;
            using Evaluator evaluator =
                Tape.OfTimeAndPosition([Enumerable.Range(1, 8).Aggregate(Expr.One, (sum, k) => sum * Expr.X(0) + k)], 1)
                    .Rent();
            evaluator.Input(1).Fill(0.5);
            Row("formula", "point", Repeats * Evaluator.Block, 16, () => Repeat(() => evaluator.Run(Evaluator.Block)));
        }
    }

    private static void Repeat(Action work)
    {
        for (int i = 0; i < Repeats; i++) work();
    }

    /// <summary>A wave that breaks into a shock within the step.</summary>
    private static void Pass(ILineKernel kernel) => Repeat(() =>
    {
        Wave.CopyTo(kernel.Input);
        kernel.Transform(Line);
    });

    private static double[] Wave { get; } =
        [.. Enumerable.Range(0, Line).Select(i => -double.CosPi(2.0 * i / Line) / 2)];

    /// <summary>Twelve independent chains keep both of a core's units busy.</summary>
    private readonly struct MultiplyAdds(double[] result) : IVectorKernel
    {
        public const int Count = 12 * Rounds;
        private const int Rounds = 100_000;

        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            T x = T.All(result[0] + 1e-9), a = T.All(1), b = a + x, c = b + x, d = c + x, e = d + x, f = e + x;
            T g = f + x, h = g + x, i = h + x, j = i + x, k = j + x, l = k + x;
            for (int round = 0; round < Rounds; round++)
            {
                (a, b, c, d) =
                    (T.MultiplyAdd(a, x, a), T.MultiplyAdd(b, x, b), T.MultiplyAdd(c, x, c), T.MultiplyAdd(d, x, d));
                (e, f, g, h) =
                    (T.MultiplyAdd(e, x, e), T.MultiplyAdd(f, x, f), T.MultiplyAdd(g, x, g), T.MultiplyAdd(h, x, h));
                (i, j, k, l) =
                    (T.MultiplyAdd(i, x, i), T.MultiplyAdd(j, x, j), T.MultiplyAdd(k, x, k), T.MultiplyAdd(l, x, l));
            }
            result[0] = T.Sum(a + b + c + d + e + f + g + h + i + j + k + l);
        }
    }

    private readonly struct Convolutions : IVectorKernel
    {
        public const int Length = 128;

        public void Run<T>() where T : struct, ILanes<T>
        {
            using LaneField<T> line = new([Length]), symbol = new([Length]);
            line.Flat.Fill(new(T.All(1), T.All(2)));
            symbol.Flat.Fill(new(T.All(0.6 / Length), T.All(0.8 / Length)));
            for (int i = 0; i < Repeats; i++) line.Convolve(symbol.Flat);
        }
    }
}
