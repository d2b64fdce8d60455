// Its arguments are the shared scene, the hash that the `throng` program gives for that, and a C file to write.
using Throng;

Behaviour.TheSharedSceneGivesTheProgramsHash(args[0], args[1]);
Behaviour.DefinitionsReachTheEngineWhole();
Behaviour.FilesAndMeshesComeFromMemory();
Behaviour.MistakesThrowAndChangeNothing();
Behaviour.AFrameMakesNoGarbage();
Layout.WriteForC(args[2]);
Lifetimes.DisposedObjectsThrow();
Lifetimes.ANavigatorKeepsItsCrowdAlive();
Lifetimes.TheHostsThreadsGiveTheSameHashAndAreLetGo();
Console.WriteLine($"C#: all passed with Throng {Library.Version} on .NET {Environment.Version}");
