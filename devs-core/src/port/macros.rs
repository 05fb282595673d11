//! The macro that declares ports.

/// Declares a model's ports.
///
/// ```
/// # use devs_core::ports;
/// struct Teller;
///
/// ports!(Teller {
///     in customer: u32,
///     out cash: f64 [unit("EUR"), optional],
///     record wait [unit("s")],
/// });
/// ```
///
/// Inside the model they are the constants `Self::customer`, `Self::cash` and `Self::wait`. Outside,
/// they are the fields of the handle that [`Coupled::add`](crate::Coupled::add) returns.
///
/// A message can be of any type that is `Send`. Probes show it if it is `Serialize` or `Debug`, and
/// files can send it if it is `Deserialize`.
#[macro_export]
macro_rules! ports {
    ($model:ty { $(
        $(#[$doc:meta])*
        $kind:ident $name:ident $(: $message:ty)? $([$($option:ident $(($argument:expr))?),*])?
    ),* $(,)? }) => {
        #[allow(missing_docs, dead_code, non_camel_case_types, non_upper_case_globals)]
        #[allow(unreachable_pub, private_interfaces, unused_imports, unused_variables)]
        const _: () = {
            enum __Index { $($name),* }

            impl $model {$(
                $(#[$doc])*
                pub const $name: $crate::ports!(@own $kind $($message)?) =
                    <$crate::ports!(@own $kind $($message)?)>::at(__Index::$name as usize);
            )*}

            #[derive(Clone, Copy)]
            pub struct __Handle { $(pub $name: $crate::Port<$crate::ports!(@type $($message)?)>),* }

            impl $crate::Ports for $model {
                type Handle = __Handle;

                fn interface(&self) -> $crate::Interface {
                    use $crate::__private::{Opaque, ViaDebug, ViaDeserialize, ViaSerialize, Unreadable};
                    static INTERFACE: ::std::sync::LazyLock<$crate::Interface> =
                        ::std::sync::LazyLock::new(|| [$({
                            let message = $crate::__private::Inspect::<$crate::ports!(@type $($message)?)>::NEW;
                            $crate::PortSpec::new(
                                stringify!($name).trim_start_matches("r#").into(),
                                $crate::ports!(@kind $kind),
                                (&&message).with_decoder((&&&message).with_encoder()),
                            )$($(.$option($($argument)?))*)?
                        }),*].into_iter().collect::<$crate::Interface>());
                    INTERFACE.clone()
                }

                fn handle(component: $crate::Component) -> __Handle {
                    __Handle { $($name: component.port(__Index::$name as usize).typed()),* }
                }
            }
        };
    };
    (@own in $message:ty) => { $crate::Input<$message> };
    (@own out $message:ty) => { $crate::Output<$message> };
    (@own record) => { $crate::Tally };
    (@kind in) => { $crate::PortKind::Input };
    (@kind out) => { $crate::PortKind::Output };
    (@kind record) => { $crate::PortKind::Tally };
    (@type $message:ty) => { $message };
    (@type) => { $crate::Value };
}
