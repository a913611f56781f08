using System.CommandLine;
using Caustic.Benchmarks.Harness;

if (args is [Trial.Flag, var trial, var isQuick]) return Trial.Serve(trial, bool.Parse(isQuick));

ISuite[] suites =
[
    .. typeof(ISuite).Assembly.GetTypes().Where(type => type.IsClass && type.IsAssignableTo(typeof(ISuite)))
        .Select(type => (ISuite)Activator.CreateInstance(type)!).OrderBy(suite => suite.Name, StringComparer.Ordinal),
];

var names = new Argument<string[]>("suites")
{
    Description = "The suites to run; all by default.",
    Arity = ArgumentArity.ZeroOrMore
};
names.AcceptOnlyFromAmong([.. suites.Select(suite => suite.Name)]);
var only = new Option<string[]>(
    "--only")
{ Description = "Run only the work whose name contains this text. May be repeated." };
var quick = new Option<bool>(
    "--quick")
{ Description = "Small sizes, timed once: checks that everything runs, and measures nothing." };
var saved =
    new Option<bool>("--saved") { Description = "Run our side alone, against the peers' figures from an earlier run." };
var command = new RootCommand("Runs Caustic and its peers side by side, and prints Markdown tables.") { names, only,
    quick, saved };

command.SetAction(line =>
{
    var bench = new Bench(line.GetValue(quick), line.GetValue(saved), line.GetValue(only) ?? []);
    Console.WriteLine(Machine.Description);
    int failures = 0;
    foreach (ISuite suite in suites.Where(suite =>
        line.GetValue(names) is not [_, ..] chosen || chosen.Contains(suite.Name)))
    {
        try
        {
            suite.Run(bench);
        }
        catch (Exception exception) // One broken suite must not cost the others' figures.
        {
            Console.Error.WriteLine($"{suite.Name} failed: {exception}");
            failures++;
        }
        bench.Print(suite.Name);
    }
    return failures == 0 ? 0 : 1;
});
return command.Parse(args).Invoke();
